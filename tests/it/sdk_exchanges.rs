//! The catalogue against the vendor's SDK: its requests, and what it parsed from the replies.

use crate::support::scene::{Scene, Side};
use crate::support::{codes, decode, unhex};
use serde_json::{Value, json};

/// The exchanges of `tests/data/sdk-exchanges.jsonl`, each with its request and reply decoded.
fn sdk_exchanges() -> Vec<(Value, Option<Value>, Value)> {
    let rows: Vec<Value> =
        include_str!("../data/sdk-exchanges.jsonl").lines().map(|it| it.parse().unwrap()).collect();
    let mut scene = Scene::default();
    let link = scene.connect(20);
    for row in &rows {
        for (key, side) in [("request_hex", Side::Controller), ("reply_hex", Side::Display)] {
            scene.now += if side == Side::Controller { 20_000_000 } else { 50_000 };
            scene.send(link, side, &unhex(row[key].as_str().unwrap()));
        }
    }
    let mut records = decode(&scene.pcapng("test")).into_iter();
    let exchange = |row: Value| {
        let request = (row["request_hex"] != "").then(|| records.next().unwrap());
        (row, request, records.next().unwrap())
    };
    rows.into_iter().map(exchange).collect()
}

#[test]
fn every_sdk_exchange_is_named_and_paired() {
    let exchanges = sdk_exchanges();
    assert_eq!(exchanges.len(), 222);
    for (row, request, reply) in exchanges {
        assert_eq!(
            reply["reply_to"],
            request.as_ref().map_or(Value::Null, |it| it["n"].clone()),
            "{row}"
        );
        for record in request.iter().chain([&reply]) {
            let is_parameter = row["name"].as_str().unwrap().ends_with("_parameter");
            let is_null =
                record == &reply && row["reply_hex"].as_str().unwrap().contains("02424503");
            assert!(
                if is_null {
                    record["name"] == "null_message"
                } else if is_parameter {
                    record["name"].is_string()
                } else {
                    record["name"] == row["name"]
                },
                "{row}"
            );
            // The replies were made with random values, faults and errors among them.
            let is_content =
                |code: &&str| ["display-fault", "refused", "null-reply"].contains(code);
            assert!(codes(record).iter().all(is_content), "{record}");
        }
    }
}

#[test]
fn every_sdk_exchange_has_the_values_that_the_sdk_parsed() {
    let exchanges = sdk_exchanges();
    // A helper of the SDK makes one result of several exchanges.
    let is_same_call = |a: &Value, b: &Value| {
        a["method"].as_str().unwrap().starts_with("helper")
            && (&a["method"], &a["sdk_result"]) == (&b["method"], &b["sdk_result"])
    };
    for call in exchanges.chunk_by(|a, b| is_same_call(&a.0, &b.0)) {
        let (row, request, _) = &call[0];
        let replies: Vec<_> = call.iter().map(|exchange| &exchange.2).collect();
        let method = row["method"].as_str().unwrap();
        match &row["sdk_result"] {
            // Where the SDK returns nothing, what it was given must be in the request.
            Value::Null => assert_carries(
                &row["args"],
                request.iter().chain(call[1..].iter().flat_map(|it| &it.1)).collect(),
                method,
            ),
            // This method returns the mode that it sent.
            result if method == "command_security_enable_write" => {
                assert_eq!(&value(request.as_ref().unwrap(), "mode"), result)
            }
            result => {
                assert_eq!(as_sdk_returns(method, result, &replies), flat(result), "{method}")
            }
        }
    }
}

/// The leaves of `value`, in order.
fn flat(value: &Value) -> Vec<Value> {
    match value {
        Value::Array(items) => items.iter().flat_map(flat).collect(),
        Value::Object(items) => items.values().flat_map(flat).collect(),
        leaf => vec![leaf.clone()],
    }
}

fn value(record: &Value, name: &str) -> Value {
    record["fields"][name]["value"].clone()
}

fn number(record: &Value, name: &str) -> u64 {
    value(record, name).as_u64().unwrap()
}

fn text<'a>(record: &'a Value, name: &str) -> &'a str {
    record["fields"][name]["text"].as_str().or(record["fields"][name]["value"].as_str()).unwrap()
}

/// All values but the result, in wire order.
fn values(record: &Value) -> Vec<Value> {
    let fields = record["fields"].as_object().unwrap().iter();
    fields.filter(|field| field.0 != "result").flat_map(|field| flat(&field.1["value"])).collect()
}

/// A status, then all other values; the SDK gives some years in full.
fn with_status(record: &Value, full_year: bool) -> Vec<Value> {
    let fields = record["fields"].as_object().unwrap().keys().filter(|name| *name != "result");
    let shown = |name: &String| match full_year && name == "year" {
        true => json!(text(record, name).parse::<u64>().unwrap_or(0)),
        false => value(record, name),
    };
    [json!(value(record, "result").as_u64().unwrap_or(0))]
        .into_iter()
        .chain(fields.map(shown))
        .collect()
}

fn date(record: &Value, year: &str) -> Value {
    let [month, day, hour, minute] =
        ["month", "day", "hour", "minute"].map(|name| number(record, name));
    json!(format!("{year}-{month:02}-{day:02}T{hour:02}:{minute:02}:00"))
}

/// Our fields, as `method` of the SDK would return them.
fn as_sdk_returns(method: &str, expected: &Value, replies: &[&Value]) -> Vec<Value> {
    let last = replies[replies.len() - 1];
    let named = |name: &'static str| {
        replies.iter().copied().filter(move |it| it["name"] == name && it["type"] != "F")
    };
    let joined = |name, field| named(name).map(|it| text(it, field)).collect::<String>();
    let picked = |names: &[&str]| names.iter().flat_map(|name| flat(&value(last, name))).collect();
    match method.split_once('_').unwrap().1 {
        "get_parameter" | "set_parameter" | "set_parameter_as_percentage" => {
            let code = u64::from_str_radix(last["code"].as_str().unwrap(), 16).unwrap();
            [vec![value(last, "result"), json!(code)], values(last)].concat()
        }
        "power_status_read" => picked(&["mode"]),
        "firmware_version_read" => picked(&["version"]),
        "asset_data_write" => picked(&["data"]),
        "asset_data_read" => vec![json!(joined("asset_read", "data"))],
        "capabilities_request" => vec![json!(joined("capabilities_read", "text"))],
        "input_name_of_designated_terminal_read" => picked(&["name"]),
        "get_terminal_list" | "security_lock_control" => {
            [picked(&["result"]), values(last)].concat()
        }
        "set_proof_of_play_operation_mode" | "auto_tile_matrix_complete" => picked(&["result"]),
        "ip_address_read" => picked(&["address", "ip_version"]),
        "lan_mac_address_read" => {
            let bytes = unhex(&text(last, "address").replace(':', ""));
            vec![
                json!(bytes.iter().map(|it| format!("{it:x}")).collect::<Vec<_>>().join("-")),
                value(last, "ip_version"),
            ]
        }
        "pbp_pip_profile_contents_read" => [values(last), vec![json!(0); 12]].concat(),
        "date_and_time_read" if expected.is_array() => {
            vec![date(last, text(last, "year")), value(last, "dst")]
        }
        "get_proof_of_play_current" | "get_proof_of_play_number"
            if expected.get("date_time").is_some() =>
        {
            let all = with_status(last, false);
            [&all[..9], &[date(last, &value(last, "year").to_string())], &all[15..]].concat()
        }
        "firmware_versions_list" => {
            match joined("capabilities_read", "text").split_once("mpu_ver(") {
                Some((_, rest)) => vec![json!(rest.split(')').next())],
                None => named("firmware_version_read")
                    .map(|it| json!(text(it, "version").trim()))
                    .collect(),
            }
        }
        "self_diagnosis_status_text" => {
            let ours =
                "system or EEPROM fault; temperature too high, shut down; no signal; fan 2 fault";
            assert_eq!(text(last, "codes"), ours);
            vec![json!(
                "System/EEPROM error; Temperature abnormality -shutdown; No signal; Cooling fan-2 abnormality; "
            )]
        }
        "timing_report_text" => {
            assert_eq!(
                text(last, "flags"),
                "out of range or no signal, horizontal sync positive, vertical sync negative"
            );
            let (h, v) = (text(last, "h_freq"), text(last, "v_freq"));
            vec![json!(format!(
                "H Frequency: {h}, V Frequency: {v}, Out of range, +H Sync, -V Sync"
            ))]
        }
        "get_temperature_sensor_values" => named("temperature")
            .map(|it| json!(text(it, "value").trim_end_matches(" °C").parse::<f64>().unwrap()))
            .collect(),
        "get_fan_statuses" => named("fan_status").map(|it| json!(text(it, "value"))).collect(),
        hours if hours.ends_with("_hours") => {
            let amounts = replies
                .iter()
                .filter_map(|it| it["fields"]["value"]["text"].as_str()?.split_once(' '));
            let minutes = amounts.map(|(amount, unit)| {
                amount.parse::<f64>().unwrap() * if unit == "h" { 60.0 } else { 1.0 }
            });
            vec![json!(minutes.sum::<f64>() / 60.0)]
        }
        "date_and_time_write_keep_daylight_savings_setting" => with_status(last, false),
        other if flat_keys(expected).contains(&"status") => {
            let full_year = other.contains("advanced") || other.contains("holiday");
            replies.iter().flat_map(|reply| with_status(reply, full_year)).collect()
        }
        _ => values(last),
    }
}

fn flat_keys(value: &Value) -> Vec<&str> {
    let object = value.as_object().or_else(|| value.get(0)?.as_object());
    object.into_iter().flat_map(|object| object.keys().map(String::as_str)).collect()
}

fn assert_carries(args: &Value, requests: Vec<&Value>, method: &str) {
    let mut ours: Vec<_> = requests.iter().flat_map(|request| values(request)).collect();
    let mut given = flat(args);
    match method {
        "command_daylight_savings_write" => given = given.split_off(1),
        "command_send_ir_remote_control_code" => given.push(json!(3)),
        "helper_asset_data_write" => {
            ours = vec![json!(requests.iter().map(|it| text(it, "data")).collect::<String>())]
        }
        "helper_send_ir_remote_control_codes" => {
            ours = requests.iter().map(|request| json!(text(request, "key"))).collect();
            given = vec![json!("HDMI 3"), json!("multi-picture on/off"), json!("digit 1")];
        }
        _ => {}
    }
    assert_eq!(ours, given, "{method}");
}
