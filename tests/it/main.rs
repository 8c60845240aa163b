//! The command and the library, as their users see them.

mod common;
mod scratch;

mod api;
mod api_session;
mod api_typed;
mod cli;
mod compare;
mod corpus_bounds;
mod design;
mod design_mechanisms;
mod dialects;
mod diff;
mod docs;
mod emit;
mod fix;
mod formats;
mod gate;
mod html;
mod import;
mod init;
mod install;
mod kernel;
mod mechanisms;
mod rules;
mod scripts;
mod simulate;
mod slips;
mod stored;
mod synth;
mod tables;
mod untidy;
mod vendor;
mod yang;
