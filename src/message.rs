//! Text that names parameters, which each front end spells in its own way.

use std::fmt;

/// Builds a [`Message`] from pieces: `"text with {a_variable}"`, `[t_max]` or `[engine = "tokens"]`
/// for a parameter, and `(any text or message)`. A name in a variable is written `[(name)]`.
macro_rules! message {
    (@piece $text:literal) => { $crate::message::Message::from(format!($text)) };
    (@piece ($text:expr)) => { $crate::message::Piece::message(&$text) };
    (@piece [$name:ident $(= $value:expr)?]) => {
        $crate::message::message!(@piece [(stringify!($name)) $(= $value)?])
    };
    (@piece [($name:expr)]) => { $crate::message::Message::mention($name, None) };
    (@piece [($name:expr) = $value:expr]) => {
        $crate::message::Message::mention($name, Some($value.to_string()))
    };
    ($($piece:tt)+) => {
        <$crate::message::Message>::from_iter([$($crate::message::message!(@piece $piece)),+])
    };
}
pub(crate) use message;

/// The text of an error or a note, in which parameters stay data.
///
/// [`Display`](fmt::Display) spells them as command-line flags, and [`Self::spell`] in any other way.
///
/// ```
/// let error = lastspike::Network::builder(9).theta(1.0).mu(-1.0).build().unwrap_err();
/// assert_eq!(error.parameter(), Some("mu"));
/// let text = error.cause().spell(|mention| format!("{}=", mention.parameter));
/// assert!(text.starts_with("mu= must be a positive"));
/// ```
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Message(Vec<Part>);

#[derive(Clone, Debug, PartialEq)]
enum Part {
    Text(String),
    Mention(Mention),
}

/// A parameter within a [`Message`].
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Mention {
    /// The parameter's name in snake_case, as a builder's method and a study file's key have it.
    pub parameter: &'static str,
    /// A value that it has, or should be given.
    pub value: Option<String>,
}

impl Message {
    /// The text, with each parameter as `spelling` writes it.
    pub fn spell(&self, mut spelling: impl FnMut(&Mention) -> String) -> String {
        let part = |part: &Part| match part {
            Part::Text(text) => text.clone(),
            Part::Mention(mention) => spelling(mention),
        };
        self.0.iter().map(part).collect()
    }

    pub(crate) fn mention(parameter: &'static str, value: Option<String>) -> Self {
        Self(vec![Part::Mention(Mention { parameter, value })])
    }

    pub(crate) fn mentions(&self) -> impl Iterator<Item = &Mention> {
        self.0.iter().filter_map(Part::mention)
    }

    pub(crate) fn opening(&self) -> Option<&Mention> {
        self.0.first()?.mention()
    }

    pub(crate) fn join(messages: impl IntoIterator<Item = Self>, separator: &str) -> Self {
        let mut parts = messages.into_iter().flat_map(|message| [separator.into(), message]);
        parts.next();
        parts.collect()
    }
}

impl Part {
    fn mention(&self) -> Option<&Mention> {
        match self {
            Self::Text(_) => None,
            Self::Mention(mention) => Some(mention),
        }
    }
}

impl From<String> for Message {
    fn from(text: String) -> Self {
        Self(vec![Part::Text(text)])
    }
}

impl From<&str> for Message {
    fn from(text: &str) -> Self {
        text.to_owned().into()
    }
}

impl FromIterator<Self> for Message {
    fn from_iter<I: IntoIterator<Item = Self>>(messages: I) -> Self {
        // Texts are joined, so that equal messages are equal however they were put together.
        let mut parts = Vec::new();
        for part in messages.into_iter().flat_map(|message| message.0) {
            match (parts.last_mut(), part) {
                (Some(Part::Text(last)), Part::Text(text)) => *last += &text,
                (_, part) => parts.push(part),
            }
        }
        Self(parts)
    }
}

impl fmt::Display for Message {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.spell(Mention::to_string))
    }
}

/// Spells a parameter as a flag, as the first release did.
impl fmt::Display for Mention {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "--{}", self.parameter.replace('_', "-"))?;
        self.value.as_ref().map_or(Ok(()), |value| write!(f, " {value}"))
    }
}

/// What can stand in a [`message!`]. A message keeps its parameters there.
pub(crate) trait Piece {
    fn message(&self) -> Message;
}

impl Piece for Message {
    fn message(&self) -> Message {
        self.clone()
    }
}

impl<T: Piece + ?Sized> Piece for &T {
    fn message(&self) -> Message {
        (**self).message()
    }
}

macro_rules! plain_pieces {
    ($($type:ty),*) => {$(
        impl Piece for $type {
            fn message(&self) -> Message {
                self.to_string().into()
            }
        }
    )*};
}
plain_pieces!(str, String, f64, u32, u64, usize, std::path::Display<'_>);

/// The start of a user's text, to quote in a message.
pub(crate) fn excerpt(text: &str) -> String {
    let start: String =
        text.trim().chars().take(40).map(|c| if c.is_control() { ' ' } else { c }).collect();
    format!("`{start}{}`", if text.trim().chars().nth(40).is_some() { "…" } else { "" })
}

#[cfg(test)]
mod tests {
    #[test]
    fn a_users_text_is_never_taken_for_a_parameter() {
        let (name, inner) = ("--theta [mu] {x}", message!("raise "[t_max = 5]));
        let whole = message!("{name}: "(inner));
        assert_eq!(whole.to_string(), "--theta [mu] {x}: raise --t-max 5");
        assert_eq!(
            whole.spell(|mention| mention.parameter.into()),
            "--theta [mu] {x}: raise t_max"
        );
    }
}
