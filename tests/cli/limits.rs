//! Past each limit on files, the refusal is short, and takes little memory and processor time.

use std::fs::{self, File};
use std::io::Write;
use std::os::unix::fs::symlink;

use flate2::{Compression, write::GzEncoder};
use nix::sys::stat::Mode;
use nix::unistd::mkfifo;

use crate::site::{Site, assert_has};

const MB: usize = 1 << 20;
const MOST_MEMORY: usize = 1024 * MB;
/// Only work that grows with the square of a file takes this long, on any computer.
const MOST_CPU_SECONDS: u32 = 120;
const LONGEST_REFUSAL: usize = 16 << 10;

const NOTATIONS: [&str; 4] = ["fx2n", "memocon", "fupla", "kopla"];
const PLC: &str = "plc = { dialect = 'fx2n', program = 'test.il' }\n";

#[track_caller]
fn assert_refused(site: &Site, arguments: &str, words: &str) {
    let caps = format!("prlimit --data={MOST_MEMORY} --cpu={MOST_CPU_SECONDS}");
    let mut takt = site.start(&format!("{caps} takt {arguments}"));
    let code = takt.wait();
    let text = takt.output() + &takt.log();
    assert!(text.len() < LONGEST_REFUSAL, "{} bytes", text.len());
    assert_eq!(code, Some(1), "{arguments}: {text}");
    assert_has(&text, words);
}

#[track_caller]
fn assert_program_refused(dialect: &str, text: &str, words: &str) {
    let site = Site::with_program(text);
    assert_refused(&site, &format!("check test.il --dialect {dialect}"), words);
}

/// `command` is `check` for a machine file, or `test` for a scenario.
#[track_caller]
fn assert_toml_refused(command: &str, text: &str, words: &str) {
    let site = Site::with_program("END");
    site.write("a.toml", text);
    assert_refused(&site, &format!("{command} a.toml"), words);
}

/// As many of `unit` as leave a little of that many megabytes.
fn filling(megabytes: usize, unit: &str) -> String {
    unit.repeat((megabytes * MB - 200) / unit.len())
}

fn numbered(count: usize, line: impl Fn(usize) -> String) -> String {
    (1..=count).map(line).collect()
}

/// Gives a file in each place where one is read.
#[track_caller]
fn assert_refused_everywhere(site: &Site, file: &str, words: &str) {
    symlink(site.path(file), site.path("a.toml")).unwrap();
    site.write("names.toml", &PLC.replace("test.il", file));
    let web = format!("{PLC}[web]\nlisten = '127.0.0.1:0'\n");
    let tls = format!("{web}certificate = '{file}'\nkey = '{file}'");
    site.write("tls.toml", &tls);
    site.write("token.toml", &format!("{web}token_file = '{file}'"));
    let programs = NOTATIONS.map(|dialect| format!("check {file} --dialect {dialect}"));
    let others = [
        &format!("convert {file}"),
        &format!("retain import machine.toml {file}"),
        "check a.toml",
        "test a.toml",
        "check names.toml",
        "check tls.toml",
        "check token.toml",
    ];
    for arguments in programs.iter().map(String::as_str).chain(others) {
        assert_refused(site, arguments, words);
    }
}

#[test]
fn a_huge_file_is_refused() {
    let site = Site::with_program("END");
    let file = File::create(site.path("huge")).unwrap();
    file.set_len(64 << 30).unwrap();
    assert_refused_everywhere(&site, "huge", "larger than 16 MB");
    assert_refused(&site, "retain export huge", "no retain file");
}

#[test]
fn an_endless_file_is_refused() {
    let site = Site::with_program("END");
    assert_refused_everywhere(&site, "/dev/zero", "larger than 16 MB");
    assert_refused(&site, "retain export /dev/zero", "not a plain file");
}

#[test]
fn a_pipe_is_read_only_if_it_has_a_writer() {
    let site = Site::with_program("END");
    mkfifo(&site.path("pipe"), Mode::S_IRWXU).unwrap();
    assert_refused_everywhere(&site, "pipe", "nothing writes to it");
    assert_refused(&site, "retain export pipe", "not a plain file");

    let slow = "(sleep 0.5; echo END) | \"$1\" check /dev/stdin --dialect fx2n";
    site.write("slow.sh", slow);
    assert_has(&site.ok("sh slow.sh takt"), "ok, 1 instructions");
}

#[test]
fn a_file_that_unpacks_to_gigabytes_is_refused() {
    let mut packer = GzEncoder::new(Vec::new(), Compression::best());
    packer.write_all(&vec![b'\n'; MB]).unwrap();
    let site = Site::with_program("END");
    fs::write(site.path("bomb"), packer.finish().unwrap().repeat(4096)).unwrap();
    assert_refused_everywhere(&site, "bomb", "larger than 16 MB");
}

#[test]
fn a_project_that_repeats_its_sectors_is_refused() {
    const SECTORS: u32 = 30_000;
    const END_OF_CHAIN: u32 = u32::MAX - 1;
    let words = |words: &[u32]| Vec::from_iter(words.iter().flat_map(|it| it.to_le_bytes()));
    // Each sector lists sector 1 as 127 sectors of the allocation table, which makes that 2 GB.
    let signature = [0xE011_CFD0, 0xE11A_B1A1, 0, 0, 0, 0];
    let version_3 = [0x0003_003E, 0x0009_FFFE, 6, 0, 0];
    let places = [109 + 127 * SECTORS, 1, 0, 4096, END_OF_CHAIN, 0, 0, SECTORS];
    let mut file = words(&[&signature[..], &version_3, &places, &[1; 109]].concat());
    for next in (1..SECTORS).chain([END_OF_CHAIN]) {
        file.extend(words(&[&[1; 127][..], &[next]].concat()));
    }
    let site = Site::new();
    fs::write(site.path("a.gxw"), file).unwrap();
    assert_refused(&site, "check a.gxw", "damaged");
}

#[test]
fn one_enormous_line_or_name_is_refused() {
    for unit in ["a", "a ", "("] {
        for dialect in NOTATIONS {
            assert_program_refused(dialect, &filling(4, unit), "test.il");
        }
    }
    let name = filling(2, "a");
    assert_toml_refused("check", &format!("{name} = 1"), "unknown key");
    assert_toml_refused("check", &PLC.replace("test.il", &name), "cannot be read");
    let symbol = format!("{PLC}symbols.{name} = 'D0'");
    assert_toml_refused("check", &symbol, "cannot be defined");
    let tls = format!("{PLC}web = {{ listen = '127.0.0.1:0', key = 'a', certificate = '{name}' }}");
    assert_toml_refused("check", &tls, "certificate as PEM");
    assert_toml_refused("test", &format!("[[case]]\nname = '{name}'"), "1 failed");
}

#[test]
fn a_million_errors_are_told_in_a_few() {
    for dialect in NOTATIONS {
        let line = match dialect {
            "fx2n" => ";@latched ?\n",
            _ => "?\n",
        };
        assert_program_refused(dialect, &line.repeat(1_000_000), "are not shown");
    }
    assert_program_refused("fx2n", &"LD ?\n".repeat(200_000), "are not shown");
    let symbols = numbered(60_000, |it| format!("a_{it} = 'D0'\nb_{it} = 'x_0'\n"));
    let file = format!("{PLC}[symbols]\n{symbols}");
    assert_toml_refused("check", &file, "`b_1` cannot be defined");

    let site = Site::with_program("END");
    site.write("a.csv", &"D200,?\n".repeat(2_000_000));
    assert_refused(&site, "retain import machine.toml a.csv", "are not shown");
}

#[test]
fn too_long_a_program_is_refused() {
    let wide = format!("MOV{}\n", " K".repeat(60));
    for list in [
        "NOP\n".repeat(200_000) + "END",
        format!("MOV\n{}", filling(16, "K1\n")),
        filling(16, &wide),
        ";@latched M0-M9\n".repeat(257) + "END",
    ] {
        assert_program_refused("fx2n", &list, "more than 200000 instructions");
    }
    let networks = numbered(32_769, |it| format!("NETWORK {it}\n"));
    assert_program_refused("memocon", &networks, "32768");
    let symbols = numbered(50_001, |it| format!("SYMBOL a_{it} 400001\n"));
    assert_program_refused("memocon", &symbols, "at most 50000 symbols");
    let rungs = "| [I0] (O0)\n".repeat(250_001);
    assert_program_refused("kopla", &rungs, "more than 250000 statements");
}

#[test]
fn a_program_of_too_many_operations_is_refused() {
    let rung = format!("| [I0] -> {}O0\n", "O0&".repeat(45_000));
    assert_program_refused("kopla", &filling(16, &rung), "more than 4000000 operations");
}

#[test]
fn deep_nesting_is_refused() {
    for unit in ["[", "{a="] {
        assert_toml_refused("check", &format!("a = {}", filling(2, unit)), "TOML");
    }
    assert_toml_refused("test", &format!("{}a = 1", filling(2, "a.")), "TOML");
    let branches = format!("| {}", "{".repeat(90_000));
    assert_program_refused("kopla", &branches, "nest more than 100 deep");
    assert_program_refused("fx2n", &"LD X0\nMPS\n".repeat(90_000), "MPS");
}

#[test]
fn too_large_a_machine_file_or_scenario_is_refused() {
    let tables = |megabytes| format!("a = [{}]", filling(megabytes, "{a=1},"));
    assert_toml_refused("check", &tables(2), "unknown key");
    for command in ["check", "test"] {
        assert_toml_refused(command, &tables(16), "larger than 2 MB");
    }
    assert_toml_refused("test", &filling(2, "[[case]]\n"), "more than 10000 cases");

    let slaves = filling(2, "{type='EK1100'},");
    let bus = format!("{PLC}ethercat = {{ simulate = true, device = [{slaves}] }}");
    assert_toml_refused("check", &bus, "64");
    let ranges = filling(2, "'D0-D7999',");
    let mqtt = format!("{PLC}mqtt = {{ broker = 'localhost', writable = [{ranges}] }}");
    assert_toml_refused("check", &mqtt, "more than 1000000 tags");
}
