//! MQTT, with Mosquitto in a network namespace that has only loopback.

use nix::sys::signal::Signal::{SIGKILL, SIGTERM};

use super::others_clients::isolate;
use super::{addresses, gateway, site_with, start};
use crate::network::RUN;
use crate::site::{Process, Site, assert_has, eventually};

const BROKER: &str = "[mqtt]\nbroker = 'mqtt://127.0.0.1:1883'\n";
const OPEN: &str = "listener 1883 127.0.0.1\nallow_anonymous true\n";

fn mosquitto(site: &Site, settings: &str) -> Process {
    site.write("broker.conf", &format!("user root\n{settings}"));
    let mut broker = site.start("mosquitto -c broker.conf");
    broker.wait_for_log(" running");
    broker
}

#[track_caller]
fn wait_for_line(subscriber: &Process, line: &str) {
    eventually(|| subscriber.output().lines().any(|it| it.starts_with(line)));
}

#[test]
#[ignore = "needs root and Mosquitto"]
fn root_tags_are_published_on_change_and_listed_ones_take_writes() {
    let keys = "publish = ['Speed', 'D0-D1']\nwritable = ['Speed', 'D0', 'D2']\n[symbols]\nSpeed = 'D10:f32'";
    let site = site_with("fx2n", "END", &format!("{BROKER}{keys}"));
    isolate(&site);
    let _broker = mosquitto(&site, OPEN);
    let publish =
        |words: &str| site.ok(&format!("mosquitto_pub -h 127.0.0.1 -t takt/test/{words}"));
    publish("set/D2 -m 66 -r");
    let subscriber = site.start("mosquitto_sub -h 127.0.0.1 -v -t takt/test/#");
    wait_for_line(&subscriber, "takt/test/set/D2 66");
    let (plc, _) = start(&site, 1);
    wait_for_line(&subscriber, "takt/test/status run");
    wait_for_line(&subscriber, "takt/test/error takt/test/set/D2: a retained");

    publish("set/Speed -m 2.5");
    wait_for_line(&subscriber, "takt/test/tag/Speed 2.5");
    publish(r#"set -m {"D0":3,"D1":4}"#);
    wait_for_line(
        &subscriber,
        "takt/test/error takt/test/set: D1 is not among",
    );
    publish("set/D0 -m 70000");
    wait_for_line(
        &subscriber,
        "takt/test/error takt/test/set/D0: 70000 does not fit",
    );
    assert_eq!(site.get("D0 D1 D2"), "0 0 0");
    publish(r#"set -m {"D0":3,"Speed":1}"#);
    wait_for_line(&subscriber, "takt/test/tag/D0 3");
    assert_eq!(subscriber.output().matches("tag/D1 ").count(), 1);

    plc.signal(SIGKILL);
    wait_for_line(&subscriber, "takt/test/status offline");
}

#[test]
#[ignore = "needs root and Mosquitto"]
fn root_a_long_interval_holds_up_neither_the_first_values_nor_the_status() {
    let site = site_with(
        "fx2n",
        "END",
        &format!("{BROKER}publish = ['D0']\ninterval = '1h'"),
    );
    isolate(&site);
    let _broker = mosquitto(&site, OPEN);
    let subscriber = site.start("mosquitto_sub -h 127.0.0.1 -v -t takt/test/#");
    let _plc = start(&site, 1);
    wait_for_line(&subscriber, "takt/test/tag/D0 0");
    site.ok("takt ctl stop");
    wait_for_line(&subscriber, "takt/test/status stop");
}

#[test]
#[ignore = "needs root and Mosquitto"]
fn root_tls_checks_the_broker_and_the_broker_checks_the_password() {
    let keys = "[mqtt]\nbroker = 'mqtts://127.0.0.1'\nca = 'other.pem'\nuser = 'plc'\npassword_file = 'password'";
    let site = site_with("fx2n", "END", keys);
    isolate(&site);
    for name in ["broker", "other"] {
        site.ok(&format!(
            "openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN={name} \
             -addext subjectAltName=IP:127.0.0.1 -addext basicConstraints=CA:FALSE \
             -keyout {name}.key -out {name}.pem"
        ));
    }
    site.ok("mosquitto_passwd -b -c users plc secret");
    let _broker = mosquitto(
        &site,
        "listener 8883 127.0.0.1\ncertfile broker.pem\nkeyfile broker.key\npassword_file users\n",
    );
    site.write("password", "wrong\n");
    site.start_plc_in(RUN, "invalid peer certificate")
        .end_with(SIGTERM);
    site.edit("machine.toml", "other.pem", "broker.pem");
    site.start_plc_in(RUN, "NotAuthorized").end_with(SIGTERM);
    site.write("password", "secret\n");
    let (plc, _) = start(&site, 1);
    assert!(!(plc.log() + &site.ok("takt status --json")).contains("secret"));
}

const LINK: &str = "link = { name = 'line', timeout = '2s' }";

#[test]
#[ignore = "needs root and Mosquitto"]
fn root_three_plcs_share_their_devices_and_ride_out_a_restart_of_the_broker() {
    let sites = [
        (
            "fx2n",
            "LD M8038\nMOV K0 D8176\nMOV K2 D8177\nMOV K1 D8178\nEND",
        ),
        ("fx1n", "LD M8038\nMOV K1 D8176\nEND"),
        ("h2u", "LD M8002\nMOV H4 D8126\nMOV K2 D8176\nEND"),
    ];
    let sites =
        sites.map(|(dialect, program)| site_with(dialect, program, &format!("{BROKER}{LINK}")));
    isolate(&sites[0]);
    let mut broker = mosquitto(&sites[0], OPEN);
    let mut plcs = sites.each_ref().map(|site| start(site, 1).0);
    let flags = "M8183 M8184 M8185 M8191";
    let share = |mark: i32| {
        for (k, site) in (0..).zip(&sites) {
            site.ok(&format!(
                "takt tag set D{}={} M{}={} D{}=9",
                10 * k + 3,
                mark + k,
                1031 + 64 * k,
                mark & 1,
                10 * k + 4
            ));
        }
        let values = format!("{mark} {} {} {2} {2} {2}", mark + 1, mark + 2, mark & 1);
        for site in &sites {
            site.wait_for_tags("D3 D13 D23 M1031 M1095 M1159", &values);
            site.wait_for_tags(flags, "0 0 0 1");
        }
    };
    share(101);
    assert_eq!(sites[2].get("D4 D14 D8173 D8174 D8175"), "0 0 2 2 1");

    broker.end_with(SIGTERM);
    for (site, failed) in sites.iter().zip(["0 1 1 0", "1 0 1 0", "1 1 0 0"]) {
        site.wait_for_tags(flags, failed);
        assert_eq!(site.get("M8000 M8063 D3"), "1 1 101");
        eventually(|| !gateway(site)["endpoints"][0]["problem"].is_null());
    }
    let _broker = mosquitto(&sites[0], OPEN);
    share(-200);

    plcs[2].end_with(SIGTERM);
    sites[0].wait_for_tags(flags, "0 0 1 1");
    assert_eq!(sites[0].get("D8213"), "1");
}

#[test]
#[ignore = "needs root and Mosquitto"]
fn root_a_pair_is_linked_and_a_second_master_is_not_believed() {
    let pair = |relay| {
        site_with(
            "fx2n",
            &format!("LD M8000\nOUT {relay}\nEND"),
            &format!("{BROKER}{LINK}"),
        )
    };
    let [master, slave, intruder] = ["M8070", "M8071", "M8070"].map(pair);
    isolate(&master);
    let _broker = mosquitto(&master, OPEN);
    let _plcs = [&master, &slave].map(|site| start(site, 1));
    master.ok("takt tag set M899=1 D499=5");
    slave.ok("takt tag set M900=1 D500=6");
    for site in [&master, &slave] {
        site.wait_for_tags("M899 D499 M900 D500 M8072", "1 5 1 6 1");
    }
    let mut second = intruder.start_plc_in(RUN, "another PLC is station 0");
    slave.wait_for_tags("M8072", "0");
    second.end_with(SIGTERM);
    slave.wait_for_tags("M8072 D499", "1 5");
    slave.ok("takt ctl stop");
    master.wait_for_tags("M8072", "0");
}

#[test]
#[ignore = "needs root and Mosquitto"]
fn root_a_link_does_not_wait_behind_a_burst_of_writes() {
    let [master, slave] = ["M8070", "M8071"].map(|relay| {
        let keys = format!("{BROKER}topic = '{relay}'\nwritable = ['D300']\n{LINK}");
        site_with("fx2n", &format!("LD M8000\nOUT {relay}\nEND"), &keys)
    });
    master.edit("machine.toml", "[plc]", "[plc]\nperiod = '20ms'");
    isolate(&master);
    let _broker = mosquitto(&master, OPEN);
    let _plcs = [&master, &slave].map(|site| start(site, 1));
    master.wait_for_tags("M8072", "1");
    // At one in each scan, they take five minutes.
    master.ok("mosquitto_pub -h 127.0.0.1 -t M8070/set/D300 -m 1 --repeat 15000");
    slave.ok("takt tag set D500=6");
    master.wait_for_tags("D300 D500 M8072", "1 6 1");
}

#[test]
#[ignore = "needs root and Mosquitto"]
fn root_an_hca1_pairs_with_the_fx1s_that_it_copies() {
    let [master, slave] = [("fx1s", "M8070"), ("hca1", "M8071")].map(|(dialect, relay)| {
        let program = format!("LD M8000\nOUT {relay}\nEND");
        site_with(dialect, &program, &format!("{BROKER}{LINK}"))
    });
    isolate(&master);
    let _broker = mosquitto(&master, OPEN);
    let _plcs = [&master, &slave].map(|site| start(site, 1));
    master.ok("takt tag set M449=1 D239=5");
    slave.ok("takt tag set M450=1 D240=6");
    for site in [&master, &slave] {
        site.wait_for_tags("M449 D239 M450 D240 M8072", "1 5 1 6 1");
    }
}

#[test]
#[ignore = "needs root and Mosquitto"]
fn root_memocon_link_devices_are_shared_as_the_machine_file_allots_them() {
    let blocks = "block = [{ station = 1, devices = ['D10001-D10016', 'R10001-R10004'], failed = '000101' },\
                  { station = 2, devices = ['R10005-R10008'], failed = '000102' }]";
    let station = |number| {
        format!("{BROKER}[mqtt.link]\nname = 'a'\ntimeout = '2s'\nstation = {number}\n{blocks}")
    };
    let [one, two] = [1, 2].map(|number| site_with("memocon", "NETWORK 1", &station(number)));
    isolate(&one);
    let _first = one.start_plc(RUN);
    one.wait_for_tags("000102", "1");
    let _broker = mosquitto(&one, OPEN);
    two.edit("machine.toml", "R10001-R10004", "R10011-R10014");
    two.start_plc_in(RUN, "is set up for other devices")
        .end_with(SIGTERM);
    two.edit("machine.toml", "R10011-R10014", "R10001-R10004");
    let _second = start(&two, 1);
    addresses(&one, 1);
    one.ok("takt tag set D10016=1 R10004=65535");
    two.ok("takt tag set R10005=7");
    for site in [&one, &two] {
        site.wait_for_tags("D10016 R10004:u16 R10005 000101 000102", "1 65535 7 0 0");
    }
}

#[test]
fn a_range_whose_last_tag_alone_has_a_type_is_refused() {
    let site = site_with("fx2n", "END", &format!("{BROKER}publish = ['D0-D4:f32']"));
    assert_has(&site.refused("takt check machine.toml"), "the same type");
}

#[test]
fn a_program_that_sets_up_a_link_is_warned_if_nothing_carries_it() {
    let site = site_with("fx2n", "LD M8038\nMOV K1 D8176\nEND", "");
    let mut check = site.start("takt check machine.toml");
    check.succeed();
    assert_has(&check.log(), "add [mqtt] and [mqtt.link]");
}
