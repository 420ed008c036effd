//! Splits source into tokens, and decides from their places what the words are.
//!
//! No mnemonic is a reserved word: a word is one only where it begins an instruction. On the rest
//! of that line, and before a colon, keywords are ordinary names too.

use std::collections::VecDeque;

use logos::Logos;
use num_bigint::BigInt;

use crate::sources::{Problem, Span};

const DEEPEST_NESTING: usize = 64;
const TOKENS_KEPT: usize = 2;

const KEYWORDS: [&str; 22] = [
    "alias", "array", "const", "continue", "else", "for", "if", "in", "include", "inline", "leave",
    "record", "register", "return", "schema", "shared", "stop", "table", "unit", "var", "while",
    "yield",
];

const SYMBOLS: [&str; 32] = [
    "(", ")", "[", "]", "{", "}", ",", ":", ";", ".", "->", "=", "+=", "-=", "*=", "/=", "%=", "+",
    "-", "*", "/", "%", "**", "==", "!=", "<", ">", "<=", ">=", "&&", "||", "!",
];

#[derive(Logos, Clone, Copy, Debug, PartialEq)]
#[logos(skip r"[ \t\f\u{A0}\u{FEFF}]+")]
#[logos(skip(r"(//|#)[^\n]*", allow_greedy = true))]
#[logos(skip r"/\*([^*]|\*+[^*/])*\*+/")]
enum Raw {
    #[token("\n")]
    Newline,
    #[regex(r"[A-Za-z_][A-Za-z0-9_]*")]
    Word,
    #[regex(r"[0-9][A-Za-z0-9_]*")]
    Number,
    #[regex(r"'([^'\\\n]|\\[^\n])*'")]
    Quoted,
    #[regex(r#""([^"\\\n]|\\[^\n])*""#)]
    Text,
    #[regex(r"[-+*/%=!<>]=?|[()\[\]{},:;.]|->|\*\*|&&|\|\|")]
    Symbol,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Token {
    /// A keyword or a symbol.
    Fixed(&'static str),
    Name(String),
    Label(String),
    Mnemonic(String),
    Number(BigInt),
    Quoted(String),
    Text(String),
    /// The end of a statement.
    End,
    /// Something that has been reported already.
    Invalid,
}

pub type Spanned = (usize, Token, usize);

/// The tokens of a file, made as they are wanted. They end early if it nests too deeply.
pub struct Lexer<'a> {
    file: usize,
    raw: logos::Lexer<'a, Raw>,
    /// Those that are yet to be given. The latest stay here, since what follows may change them.
    tokens: VecDeque<Spanned>,
    pub problems: Vec<Problem>,
    pub has_blocks: bool,
    /// Open parentheses and square brackets; within them a line end is a space.
    brackets: usize,
    braces: usize,
    in_instruction: bool,
    has_ended: bool,
}

impl Iterator for Lexer<'_> {
    type Item = Spanned;

    fn next(&mut self) -> Option<Spanned> {
        while self.tokens.len() <= TOKENS_KEPT && !self.has_ended {
            self.advance();
        }
        self.tokens.pop_front()
    }
}

impl<'a> Lexer<'a> {
    pub fn new(file: usize, text: &'a str) -> Lexer<'a> {
        let (raw, (tokens, problems)) = (Raw::lexer(text), Default::default());
        let (has_blocks, in_instruction, has_ended) = (false, false, false);
        Lexer {
            file,
            raw,
            tokens,
            problems,
            has_blocks,
            brackets: 0,
            braces: 0,
            in_instruction,
            has_ended,
        }
    }

    pub fn is_too_deep(&self) -> bool {
        self.braces > DEEPEST_NESTING
    }

    fn advance(&mut self) {
        let Some(raw) = self.raw.next() else {
            self.has_ended = true;
            return self.end_statement();
        };
        if let Err(message) = self.take(raw) {
            self.problems.push(Span::new(self.file, self.raw.span()).error(message));
            self.push(Token::Invalid);
        }
        if self.is_too_deep() {
            self.problems
                .push(Span::new(self.file, self.raw.span()).error("blocks nest too deeply"));
            self.has_ended = true;
        }
    }

    fn take(&mut self, raw: Result<Raw, ()>) -> Result<(), String> {
        let text = self.raw.slice();
        match raw {
            Err(()) if text.starts_with(['"', '\'']) => {
                return Err("the quote is not closed".into());
            }
            Err(()) => return Err(format!("unexpected character {:?}", first_char(text))),
            Ok(Raw::Newline) if self.line_goes_on() => {}
            Ok(Raw::Newline) => self.end_statement(),
            Ok(Raw::Word) => self.word(text),
            Ok(Raw::Number) => self.push(Token::Number(number(text)?)),
            Ok(Raw::Quoted) => self.push(Token::Quoted(unescape(text)?)),
            Ok(Raw::Text) => self.push(Token::Text(unescape(text)?)),
            Ok(Raw::Symbol) => self.symbol(text),
        }
        Ok(())
    }

    fn push(&mut self, token: Token) {
        let span = self.raw.span();
        self.tokens.push_back((span.start, token, span.end));
    }

    fn last(&self) -> Option<&Token> {
        self.tokens.back().map(|(_, token, _)| token)
    }

    fn at_statement_start(&self) -> bool {
        matches!(self.last(), None | Some(Token::End | Token::Fixed("{")))
    }

    fn line_goes_on(&self) -> bool {
        let after_operator = matches!(
            self.last(),
            Some(Token::Fixed("," | "=" | "+" | "-" | "*" | "/" | "%" | "&&" | "||"))
        );
        !self.in_instruction && (self.brackets > 0 || after_operator)
    }

    fn end_statement(&mut self) {
        if !self.at_statement_start() {
            let end = self.tokens.back().map_or(0, |last| last.2);
            self.tokens.push_back((end, Token::End, end));
        }
        (self.in_instruction, self.brackets) = (false, 0);
    }

    /// `else` and `{` may stand on the line after what they belong to.
    fn rejoin_line(&mut self) {
        self.tokens.pop_back_if(|(_, token, _)| *token == Token::End);
    }

    fn word(&mut self, word: &str) {
        let mut ahead = self.raw.clone();
        let next = ahead.next().map(|raw| (raw, ahead.slice()));
        let first = self.at_statement_start();
        if first && matches!(next, Some((_, ":"))) {
            self.push(Token::Label(word.into()));
            self.raw = ahead;
            return self.end_statement();
        }
        let keyword = KEYWORDS.into_iter().find(|keyword| keyword.eq_ignore_ascii_case(word));
        // Capitals are for constants, so `TABLE` is a keyword only where a statement begins.
        match keyword.filter(|&keyword| !self.in_instruction && (first || keyword == word)) {
            Some(keyword) => {
                if keyword == "else" {
                    self.rejoin_line();
                }
                self.push(Token::Fixed(keyword));
            }
            None if first && begins_instruction(word, next) => {
                self.in_instruction = true;
                self.push(Token::Mnemonic(word.into()));
            }
            None => self.push(Token::Name(word.into())),
        }
    }

    fn symbol(&mut self, text: &str) {
        let symbol = SYMBOLS.into_iter().find(|&symbol| symbol == text);
        let token = symbol.map_or(Token::Invalid, Token::Fixed);
        match text {
            "(" | "[" => self.brackets += 1,
            ")" | "]" => self.brackets = self.brackets.saturating_sub(1),
            "{" => {
                self.rejoin_line();
                self.has_blocks = true;
                (self.braces, self.brackets, self.in_instruction) = (self.braces + 1, 0, false);
            }
            "}" => {
                self.braces = self.braces.saturating_sub(1);
                self.end_statement();
                self.push(token);
                return self.end_statement();
            }
            // As in most assemblers, it begins a comment; after other statements it only ends them.
            ";" if self.in_instruction || self.at_statement_start() => {
                let rest = self.raw.remainder();
                return self.raw.bump(rest.find('\n').unwrap_or(rest.len()));
            }
            ";" if self.brackets == 0 => return self.end_statement(),
            _ => {}
        }
        self.push(token);
    }
}

fn begins_instruction(word: &str, next: Option<(Result<Raw, ()>, &str)>) -> bool {
    match next {
        Some((Ok(Raw::Symbol), "-" | "+")) => uvc_core::Opcode::from_name(word).is_some(),
        Some((Ok(Raw::Symbol), "(" | "!")) => word.eq_ignore_ascii_case("nprt"),
        Some((Ok(Raw::Symbol), symbol)) => matches!(symbol, ";" | "}"),
        _ => true,
    }
}

fn first_char(text: &str) -> char {
    text.chars().next().unwrap_or_default()
}

fn number(text: &str) -> Result<BigInt, String> {
    let plain = text.replace('_', "").to_ascii_lowercase();
    let (digits, radix) = match plain.split_at_checked(2) {
        Some(("0x", digits)) => (digits, 16),
        Some(("0b", digits)) => (digits, 2),
        _ => (plain.as_str(), 10),
    };
    BigInt::parse_bytes(digits.as_bytes(), radix).ok_or_else(|| "this is not a number".into())
}

fn unescape(quoted: &str) -> Result<String, String> {
    let mut characters = quoted[1..quoted.len() - 1].chars();
    let mut text = String::new();
    while let Some(character) = characters.next() {
        text.push(match (character == '\\').then(|| characters.next()).flatten() {
            None => character,
            Some('n') => '\n',
            Some('r') => '\r',
            Some('t') => '\t',
            Some('0') => '\0',
            Some(escaped @ ('\\' | '\'' | '"')) => escaped,
            Some(other) => return Err(format!("unknown escape `\\{}`", other.escape_debug())),
        });
    }
    Ok(text)
}
