//! Renders the AsciiDoc in which Boost.Build's library writes its manual.
//!
//! Only the few constructs that the library uses are known. All other text is escaped, and a link
//! keeps just its label, so a comment can add nothing to a hover but emphasis and code.

use super::{Markdown, prose};

/// Whether a comment has markup that only AsciiDoc would have.
pub(super) fn is_asciidoc(text: &str) -> bool {
    text.lines().any(|line| {
        line == "----"
            || line.starts_with("[source")
            || line.contains("link:#")
            || line.starts_with("*Allowed values:*")
            || (line.starts_with("[[") && line.contains("]]"))
    })
}

pub(super) fn render(out: &mut Markdown, text: &str) {
    let mut paragraph: Vec<String> = Vec::new();
    let mut language = "text";
    let mut lines = text.lines();
    while let Some(line) = lines.next() {
        let line = without_anchor(line.trim());
        let is_listing = matches!(line, "----" | "....");
        let is_attributes = line.starts_with('[') && line.ends_with(']');
        if (line.is_empty() || is_listing || is_attributes) && !paragraph.is_empty() {
            out.paragraph(std::mem::take(&mut paragraph).join("\n"));
        }
        if is_listing {
            let listing: Vec<&str> = lines.by_ref().take_while(|own| own.trim() != line).collect();
            out.block(std::mem::replace(&mut language, "text"), &listing.join("\n"));
        } else if is_attributes {
            language = if line.contains("jam") { "jam" } else { "text" };
        } else if let Some(title) = line.strip_prefix('=') {
            paragraph.push(format!("**{}**", prose(title.trim_start_matches(['=', ' ']))));
        } else if let Some(item) = line.strip_prefix("* ").or_else(|| line.strip_prefix(". ")) {
            paragraph.push(format!("- {}", inline(item)));
        } else if let Some(term) = line.strip_suffix("::") {
            paragraph.push(format!("- {}:", inline(term.trim_end_matches(':'))));
        } else if !line.is_empty() {
            paragraph.push(inline(line));
        }
    }
    if !paragraph.is_empty() {
        out.paragraph(paragraph.join("\n"));
    }
}

fn without_anchor(line: &str) -> &str {
    line.strip_prefix("[[").and_then(|rest| rest.split_once("]]")).map_or(line, |(_, rest)| rest)
}

/// One line, with a leading `*label*` in bold.
fn inline(line: &str) -> String {
    let line = without_links(line);
    match line.strip_prefix('*').and_then(|rest| rest.split_once('*')) {
        Some((label, rest)) if !label.is_empty() => format!("**{}**{}", prose(label), prose(rest)),
        _ => prose(&line),
    }
}

/// Replaces each `link:target[label]` with its label.
fn without_links(mut line: &str) -> String {
    let mut text = String::new();
    while let Some((before, rest)) = line.split_once("link:")
        && let Some((target, rest)) = rest.split_once('[')
        && let Some((label, after)) = rest.split_once(']')
        && !target.contains(' ')
    {
        text.extend([before, label]);
        line = after;
    }
    text + line
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn markup_is_rendered_and_the_rest_stays_text() {
        let comment = "[[id]]\n*Allowed values:* `on`, <off>\n\nSee link:#x[the [manual].\n\n\
                       [source,jam]\n----\n  exe a ;\n----\n* one";
        assert!(is_asciidoc(comment) && !is_asciidoc("Main target : *.c ;"));
        let mut out = Markdown::default();
        render(&mut out, comment);
        assert_eq!(
            out.finish().unwrap().value,
            "**Allowed values:** `on`, \\<off\\>\n\nSee the \\[manual.\n\n```jam\n  exe a ;\n```\n\n- one"
        );
    }
}
