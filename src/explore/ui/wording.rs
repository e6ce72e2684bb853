//! Remedies that are flags on the command line, in the words of the window.

/// Each flag's remedy, with all that follows it on its line, gives way to the second text.
const REMEDIES: [(&str, &str); 8] = [
    ("; try --start", "; add c to the step, or give it a start under More"),
    ("; name its folder with --formula-path", "; put the .frm file that has it beside this one"),
    (" with --set escape.bailout=", " under Formula, More, Bailout"),
    (" with --set parameters.", ""),
    (", as in --set parameters.", " under Formula"),
    ("; give the location with --center", "; paste its location"),
    (", or remove the rule with --set", ""),
    ("; give it one value for the whole film with --set", "; choose scenes that agree in it"),
];

pub fn for_the_window(message: &str) -> String {
    let reworded = |line: &str| {
        let found = REMEDIES.iter().find_map(|(flag, remedy)| Some(format!("{}{remedy}", line.split_once(flag)?.0)));
        found.unwrap_or_else(|| line.into())
    };
    message.lines().map(reworded).collect::<Vec<_>>().join("\n")
}
