//! One `[[ethercat.device]]` entry: what the slave is, and how it is set up.

use takt_dialects::{Diagnostic, Loaded, nearest};
use takt_engine::field::Counting;
use takt_ethercat::{Custom, DataType, Device, DeviceError, Entry, Object, Sdo, Terminal, Value};
use toml::de::DeValue;

use super::mapping::{self, fast_device};
use crate::document::{Node, Result, Table};

const CUSTOM: &str = "custom";
const COMMON_KEYS: [&str; 4] = ["type", "optional", "health", "sdo"];
const CUSTOM_KEYS: [&str; 7] = [
    "name", "vendor", "product", "remap", "clock", "outputs", "inputs",
];
const ENTRY_KEYS: [&str; 6] = ["pdo", "object", "type", "device", "scale", "doubt"];

pub(super) struct Slave<'a> {
    pub(super) device: Device,
    pub(super) table: Table<'a>,
    /// For a custom slave, the table of each of its groups.
    pub(super) entries: Vec<Table<'a>>,
}

pub(super) fn parse<'a>(entry: Node<'a>, program: &Loaded) -> Result<Slave<'a>> {
    let Some(name) = entry.entry("type")? else {
        return Err(entry.error(
            "`type` is missing",
            "add the terminal's name, as in type = \"EL1008\"",
        ));
    };
    let mut slave = match name.text()?.trim().eq_ignore_ascii_case(CUSTOM) {
        true => custom(entry)?,
        false => terminal(entry, name.parsed(terminal_named)?, program)?,
    };
    for write in slave.table.items("sdo")? {
        (slave.device.add_sdo(sdo(write)?)).map_err(|it| write.error(it.message, it.advice))?;
    }
    let is_optional = slave.table.read("optional", Node::flag)?.unwrap_or(false);
    slave.device = slave.device.optional(is_optional);
    Ok(slave)
}

fn terminal_named(name: &str) -> std::result::Result<&'static Terminal, String> {
    Terminal::by_name(name.trim()).ok_or_else(|| {
        let known: Vec<_> = Terminal::all().map(Terminal::name).collect();
        let guess = nearest(&name.to_ascii_uppercase(), known.iter().copied());
        let guess = guess.map_or(String::new(), |it| format!("did you mean {it}? "));
        let known = known.join(", ");
        format!("{guess}Takt drives {known}; any other slave is of the type \"{CUSTOM}\"")
    })
}

fn terminal<'a>(
    entry: Node<'a>,
    terminal: &'static Terminal,
    program: &Loaded,
) -> Result<Slave<'a>> {
    let options = terminal.options().iter().map(|option| option.key);
    let keys = COMMON_KEYS
        .into_iter()
        .chain(mapping::KEYS)
        .chain(options.clone());
    let table = entry.table(&Vec::from_iter(keys))?;
    let given = options.filter_map(|key| Some(option(table.get(key)?).map(|value| (key, value))));
    let mut given = given.collect::<Result<Vec<_>>>()?;
    // Unless it is told otherwise, an encoder terminal counts as the counter behind it did.
    let counters = table.get("counter").into_iter().flat_map(Node::one_or_more);
    let mut counters = counters.filter_map(|name| {
        fast_device(
            program,
            program.application.layout.resolve(name.text().ok()?).ok()?,
        )
    });
    if table.get("counting").is_none()
        && terminal
            .options()
            .iter()
            .any(|option| option.key == "counting")
        && counters.any(|counter| counter.counting != Counting::Quadrature)
    {
        given.push(("counting", Value::Word("pulses".into())));
    }
    let device = Device::new(terminal, &given).map_err(|error| blame(&table, error))?;
    let has = |key| mapping::keys_of(&device).any(|it| it == key);
    if let Some(stray) = mapping::KEYS
        .into_iter()
        .filter(|key| !has(*key))
        .find_map(|key| table.get(key))
    {
        let message = format!("the {} has no {}", terminal.name(), stray.key);
        return Err(stray.key_error(message, format!("it is: {}", terminal.description())));
    }
    Ok(Slave {
        device,
        table,
        entries: Vec::new(),
    })
}

fn option(node: Node) -> Result<Value> {
    Ok(match node.value() {
        DeValue::String(word) => Value::Word(word.trim().into()),
        DeValue::Boolean(flag) => Value::Flag(*flag),
        DeValue::Array(_) => Value::List(node.items()?.map(option).collect::<Result<_>>()?),
        _ => Value::Number(node.number()?),
    })
}

fn custom(entry: Node) -> Result<Slave> {
    let table = entry.table(&[&COMMON_KEYS[..], &CUSTOM_KEYS].concat())?;
    let identity = |key| Ok(table.require(key)?.integer(0..=u32::MAX.into())? as u32);
    let flag = |key| Ok(table.read(key, Node::flag)?.unwrap_or(false));
    let mut entries = Vec::new();
    let mut side = |key| -> Result<Vec<Entry>> {
        let mut side = Vec::new();
        for item in table.items(key)? {
            let item = item.table(&ENTRY_KEYS)?;
            let entry = process_data(&item)?;
            match (entry.data_type, item.get("device")) {
                (DataType::Padding(_), None) => {}
                (DataType::Padding(_), Some(it)) => {
                    return Err(
                        it.key_error("padding cannot be mapped", "give the entry's real type")
                    );
                }
                _ => entries.push(item),
            }
            side.push(entry);
        }
        Ok(side)
    };
    let custom = Custom {
        name: table
            .read("name", Node::text)?
            .unwrap_or("custom slave")
            .replace(char::is_control, "?"),
        vendor: identity("vendor")?,
        product: identity("product")?,
        outputs: side("outputs")?,
        inputs: side("inputs")?,
        remap: flag("remap")?,
        clock: flag("clock")?,
    };
    Ok(Slave {
        device: Device::custom(custom).map_err(|error| blame(&table, error))?,
        table,
        entries,
    })
}

fn process_data(item: &Table) -> Result<Entry> {
    Ok(Entry {
        pdo: item.read("pdo", |pdo| Ok(pdo.integer(0..=u16::MAX.into())? as u16))?,
        object: item.read("object", object)?.unwrap_or_default(),
        data_type: item.require("type")?.parsed(str::parse)?,
    })
}

fn object(node: Node) -> Result<Object> {
    match node.integer(0..=u16::MAX.into()) {
        Ok(index) => Ok(Object::new(index as u16, 0)),
        Err(_) => node.parsed(str::parse),
    }
}

fn sdo(write: Node) -> Result<Sdo> {
    let write = write.table(&["object", "type", "value"])?;
    let (object, value) = (object(write.require("object")?)?, write.require("value")?);
    let number = match value.value() {
        DeValue::String(text) if write.get("type").is_none() && !text.is_empty() => {
            return Ok(Sdo::bytes(object, text.as_bytes()));
        }
        DeValue::Boolean(flag) => (*flag).into(),
        _ => value.number()?,
    };
    let data_type = write.require("type")?.parsed(str::parse)?;
    Sdo::new(object, data_type, number).map_err(|it| value.error(it.message, it.advice))
}

fn blame(table: &Table, error: DeviceError) -> Diagnostic {
    let node = error.key.and_then(|key| table.get(&key));
    node.unwrap_or(table.node)
        .error(error.message, error.advice)
}
