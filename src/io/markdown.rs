//! Takes the marks of Markdown off a table that was pasted from a page or a chat.

/// The text without its code fences, and without the rule and the outer bars of a table. Every line
/// keeps its number. `None` if it has no such marks.
pub(super) fn strip(text: &str) -> Option<String> {
    if !["```", "~~~", "--"].iter().any(|mark| text.contains(mark)) {
        return None;
    }
    let has_rule = text.lines().take(MAX_LINES_ABOVE_A_RULE).any(is_rule);
    let plain = |line: &str| match line {
        _ if is_fence(line) || (has_rule && is_rule(line)) => "\n".to_owned(),
        _ if has_rule => {
            let cells = line.trim().trim_start_matches('|').trim_end_matches('|').split('|');
            Vec::from_iter(cells.map(without_emphasis)).join("|") + "\n"
        }
        _ => format!("{line}\n"),
    };
    (has_rule || text.lines().any(is_fence)).then(|| text.lines().map(plain).collect())
}

fn without_emphasis(cell: &str) -> &str {
    let within = |mark| cell.trim().strip_prefix(mark)?.strip_suffix(mark);
    within("**").or(within("`")).unwrap_or(cell)
}

const MAX_LINES_ABOVE_A_RULE: usize = 40;

/// Whether a line is a code fence, such as "```csv".
fn is_fence(line: &str) -> bool {
    let line = line.trim();
    (line.starts_with("```") || line.starts_with("~~~"))
        && line.trim_start_matches(['`', '~', ' ']).chars().all(char::is_alphanumeric)
}

/// Whether a line is the rule of a table, such as `|---|:--:|`.
fn is_rule(line: &str) -> bool {
    line.contains('|') && line.contains("--") && line.chars().all(|c| "|-:+ \t".contains(c))
}
