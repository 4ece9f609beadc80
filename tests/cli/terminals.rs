//! Terminals and other slaves behind the devices of a program, on the simulated bus.

use crate::site::{PATIENT, Process, Site, assert_has, eventually};

fn site_with(dialect: &str, program: &str, bus: &str) -> Site {
    let bus = format!("simulate = true\n{PATIENT}\n{bus}");
    Site::with_bus(dialect, program, &bus)
}

fn start(dialect: &str, program: &str, bus: &str) -> (Site, Process) {
    let site = site_with(dialect, program, bus);
    let plc = site.start_plc("takt run machine.toml");
    assert!(!plc.log().contains("warning"), "{}", plc.log());
    (site, plc)
}

#[test]
fn from_reads_a_voltage_and_a_temperature_and_to_reaches_an_output() {
    let program = "LD M8000\nFROM K0 K30 D0 K1\nFROM K0 K9 D1 K2\nFROM K1 K9 D3 K1\n\
                   LD M8002\nMOV K0 D10\nLD M8000\nTO K2 K1 D10 K1\nEND";
    let (site, _plc) = start(
        "fx2n",
        program,
        "device = [{ type = 'EK1100' },
           { type = 'EL3004', module = '4AD', block = 0 },
           { type = 'EL3204', module = '4PT', block = 1 },
           { type = 'EL4032', module = '4DA', block = 2 },
           { type = 'EL3102', inputs = ['D20', 'D22:f32'] }]
         [simulation]
         signal = [{ to = { slave = 1, channel = 2 }, value = -2.5 },
           { to = { slave = 2 }, value = 87.3 }, { to = 'D22', value = 5 }]
         wire = [{ from = { slave = 3 }, to = 'D20' }]",
    );
    site.wait_for_tags("D0 D1 D2 D3", "2010 0 -500 873");
    site.ok("takt tag set D10=1500");
    site.wait_for_tags("D20", "7500");
    assert!((site.get("D22:f32").parse::<f32>().unwrap() - 5.0).abs() < 0.001);
    assert_has(&site.refused("takt tag set D20=1"), "EL3102 at position 4");
}

#[test]
fn a_modules_new_speed_is_in_microseconds_and_puts_its_samples_back() {
    let program = "LD M8002\nTO K0 K1 K4096 K1\nTO K0 K15 K30000 K1\n\
                   LD M8000\nFROM K0 K1 D0 K1\nFROM K0 K5 D1 K1\nTO K1 K1 D10 K1\nEND";
    let (site, _plc) = start(
        "h2u",
        program,
        "device = [{ type = 'EL3004', module = '4AD', block = 0 },
           { type = 'EL4032', module = '4DA', block = 1 }]
         [simulation]
         wire = [{ from = { slave = 1 }, to = { slave = 0 } }]",
    );
    site.wait_for_tags("D0 D1", "8 0");
    site.ok("takt tag set D10=1000");
    site.wait_for_tags("D1", "1000");
}

#[test]
fn a_lost_frame_does_not_show_the_last_moves_done_for_the_next() {
    let program = "LD M0\nANI M10\nDADD D200 K10 D200\nSET M10\n\
                   LD M10\nAND M11\nRST M10\nINC D0\nANDD<> D200 D204\nINC D1\n\
                   LD>= D0 K100\nRST M0\nEND";
    let (site, _plc) = start(
        "fx1n",
        program,
        "[[ethercat.device]]
         type = 'EL2521'
         pulses = { start = 'M10', target = 'D200:i32', speed = 'D202', position = 'D204:i32', done = 'M11' }
         [simulation]
         lost_frames = 0.05",
    );
    site.ok("takt tag set D202=10000 M0=1");
    site.wait_for_tags("M0 M10", "0 0");
    assert_eq!(site.get("D0 D1 D204:i32"), "100 0 1000");
}

#[test]
fn a_train_with_no_direction_is_warned_of_on_a_drive_alone() {
    for (device, is_warned) in [
        ("'CiA402', vendor = 1, product = 2", true),
        ("'EL2521'", false),
    ] {
        let devices = format!("device = [{{ type = {device}, pulses = 'Y0' }}]");
        let site = site_with("fx2n", "LD X0\nPLSY K100 K100 Y0\nEND", &devices);
        let mut check = site.start("takt check machine.toml");
        check.succeed();
        assert_eq!(check.log().contains("always moves the drive"), is_warned);
    }
}

#[test]
fn a_slave_with_no_driver_is_mapped_by_the_machine_file_alone() {
    let (site, _plc) = start(
        "fx2n",
        "LD X20\nDADD D10 K1 D12\nEND",
        "[[ethercat.device]]
         type = 'custom'
         name = 'Scale'
         vendor = 0x11D
         product = 0xF01
         remap = true
         sdo = [{ object = '0x8000:06', type = 'u16', value = 300 }]
         outputs = [{ pdo = 0x1600, object = '0x7000:01', type = 'i32', device = 'D0:i32' },
           { pdo = 0x1600, object = '0x7000:02', type = 'bit', device = 'Y5' },
           { pdo = 0x1600, type = 'pad7' }]
         inputs = [{ pdo = 0x1A00, type = 'pad3' },
           { pdo = 0x1A00, object = '0x6000:01', type = 'bit', device = 'X20' },
           { pdo = 0x1A00, type = 'pad4' },
           { pdo = 0x1A00, object = '0x6000:11', type = 'i32', device = 'D10:i32' }]
         [simulation]
         wire = [{ from = 'D0', to = 'D10' }, { from = 'Y5', to = 'X20' }]",
    );
    site.ok("takt tag set D0:i32=-100000 Y5=1");
    site.wait_for_tags("D12:i32", "-99999");
    assert_eq!(site.status()["ethercat"]["slaves"][0]["name"], "Scale");
}

#[test]
fn a_compare_fires_though_its_value_is_passed_between_two_scans() {
    let program = "LD M8000\nOUT C251 K2000000\nDHSCS K333 C251 M10\nDHSCS K1001 C251 M11\n\
                   LD M0\nDPLSY K100000 K1000 Y0\nAND M8029\nSET M1\nRST M0\nEND";
    let (site, _plc) = start(
        "fx2n",
        program,
        "device = [{ type = 'EL2522', pulses = ['', 'Y0'] }, { type = 'EL5152', counter = 'C251' }]
         [simulation]
         wire = [{ from = 'Y0', to = 'C251' }]",
    );
    site.ok("takt tag set M0=1");
    site.wait_for_tags("M1 CN251 D8140:i32 M10 M11", "1 1000 1000 1 0");
}

#[test]
fn every_pulse_instruction_leaves_the_encoder_where_its_register_is() {
    let program = "LD M8000\nOUT C251 K2000000
        LD M0\nDPLSR K20000 K3001 K100 Y0\nAND M8029\nRST M0
        LD M1\nDPLSV K-5000 Y0 Y4
        LD M8002\nRST M1
        LD M2\nDSZR X10 X4 Y0 Y4\nAND M8029\nRST M2
        END";
    let (site, _plc) = start(
        "h2u",
        program,
        "device = [{ type = 'EL2521', pulses = 'Y0' }, { type = 'EL5151', counter = 'C251' },
           { type = 'EL1809', inputs = 'X0' }]
         [simulation]
         wire = [{ from = 'Y0', to = 'C251' }]
         axis = [{ motor = 'Y0', switches = [{ input = 'X10', from = -500, to = 500 },
           { input = 'X4', from = -600, to = -550 }] }]",
    );
    site.ok("takt tag set M0=1");
    site.wait_for_tags("M0 CN251", "0 3001");
    site.ok("takt tag set M2=1");
    site.wait_for_tags("M2 D8140:i32 X4", "0 0 1");
    let origin: i32 = site.get("CN251").parse().unwrap();
    assert!((-600..=-550).contains(&origin), "{origin}");
    site.ok("takt tag set M1=1");
    eventually(|| site.get("D8140:i32") != "0");
    site.ok("takt tag set M1=0");
    site.wait_for_tags("M8147", "0");
    let position: i32 = site.get("D8140:i32").parse().unwrap();
    assert!(position < 0);
    assert_eq!(site.get("CN251"), (origin + position).to_string());
}

#[test]
fn pwm_heats_by_its_duty() {
    let (site, _plc) = start(
        "fx2n",
        "LD M8000\nPWM K5 K20 Y1\nEND",
        "device = [{ type = 'EL2502', pwm = 'Y1' }, { type = 'EL3314', inputs = 'D0', scale = \
           { signal = [0, 100], register = [0, 100] } }]
         [simulation]
         heater = [{ power = 'Y1', sensor = 'D0', ambient = 0, rise = 200, time_constant = '50ms' }]",
    );
    site.wait_for_tags("D0", "50");
}

#[test]
fn a_slave_rejoins_though_a_scan_is_longer_than_an_eeprom_read_may_take() {
    let site = site_with(
        "fx2n",
        "LDF M11\nSET M0\nEND",
        "device = [{ type = 'EK1100' }, { type = 'EL1008', optional = true, health = 'M11' }]
         [simulation]
         fault = [{ kind = 'power', slave = 1, at = '1s' }]",
    );
    let slow = site.read("machine.toml").replace("'1ms'", "'15ms'");
    let slow = slow.replace(PATIENT, "lost_after = '1s'");
    site.write("machine.toml", &slow);
    let _plc = site.start_plc("takt run machine.toml");
    site.wait_for_tags("M0 M11", "1 1");
}

#[test]
fn a_drive_with_no_reference_clock_keeps_the_bus_down_and_is_named() {
    let site = site_with(
        "fx2n",
        "END",
        "device = [{ type = 'CiA402', vendor = 1, product = 2, optional = true }]",
    );
    let mut plc = Process::start(site.command("takt run machine.toml"));
    plc.wait_for_log("position 0 needs a reference clock");
}

#[test]
fn an_optional_slave_that_is_cut_off_shows_in_the_status_and_in_its_flags() {
    let (site, mut plc) = start(
        "fx2n",
        "LD M10\nANI M11\nSET M0\nEND",
        "trouble = 'M10'
         device = [{ type = 'EK1100' }, { type = 'EL1008', optional = true, health = 'M11' }]
         [simulation]
         fault = [{ kind = 'cable', slave = 1, at = '0s' }]",
    );
    plc.wait_for_log("the EL1008 at position 1 is missing");
    site.wait_for_tags("M0", "1");
    let status = site.status();
    assert_eq!(status["state"], "run");
    assert_eq!(status["ethercat"]["state"], "degraded");
    assert_eq!(status["ethercat"]["slaves"][1]["up"], false);
    assert_has(&site.ok("takt status"), "position 1 is missing");
}

#[test]
fn a_mapping_that_would_mislead_is_refused_with_its_line() {
    let program = "LD M8000\nOUT C251 K1\nPLSY K1 K1 Y0\nEND";
    for (devices, words) in [
        ("type = 'EL2521', pulses = 'Y7'", "its first 2 outputs"),
        ("type = 'EL2502', pwm = 'Y0'", "use an EL2521"),
        ("type = 'EL2522', pulses = ['Y0', 'Y0']", "mapped twice"),
        ("type = 'EL2521', inputs = 'X0'", "has no inputs"),
        ("type = 'EL2521', pattern = 'cw'", "forward-reverse"),
        ("type = 'EL3004', inputs = 'M0'", "name a register"),
        ("type = 'EL3102', inputs = ['D0:i32', 'D1']", "mapped twice"),
        (
            "type = 'EL3102', inputs = ['K4M0', 'K4M15']",
            "mapped twice",
        ),
        (
            "type = 'EL3102', inputs = 'K4M0', doubt = 'M8'",
            "mapped twice",
        ),
        ("type = 'EL5101', counter = 'K4Y0'", "cannot be an output"),
        (
            "type = 'EL3004', inputs = 'D0', scale = [5, 5]",
            "different",
        ),
        ("type = 'EL3004', module = '4AD'", "block"),
        ("type = 'EL3004', module = '4DA', block = 0", "be fitted"),
        ("type = 'EL5101', counter = 'M0'", "high-speed counter"),
        (
            "type = 'EL5101', counter = 'C251', counting = 'pulses'",
            "two phases",
        ),
        ("type = 'CiA402', pulses = 'Y0'", "vendor"),
        ("type = 'EL5110'", "did you mean"),
        (
            "type = 'EL2521', pulses = { start = 'M0', target = 'D0', speed = 'D1', position = 'D2:f32' }",
            "name an integer",
        ),
        (
            "type = 'custom', vendor = 1, product = 1, \
             inputs = [{ object = '0x6000:01', type = 'u32', device = 'D0' }]",
            "cannot hold",
        ),
    ] {
        let site = site_with("fx2n", program, &format!("device = [{{ {devices} }}]"));
        let complaint = site.refused("takt check machine.toml");
        assert_has(&complaint, words);
        assert_has(&complaint, "machine.toml:5");
    }
}
