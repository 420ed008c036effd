//! End-to-end tests, through the two binaries. Those marked ignored need the corpus (through
//! `UVC_CORPUS`), a browser or outside tools; `.ci/run` runs them.

#![cfg(unix)]

mod annotations;
mod bags;
mod batches;
mod browser;
mod containers;
mod corpus;
mod damage;
mod decoder_authors;
mod descriptions;
mod desk;
mod documents;
mod encoders;
mod encodings;
mod finding_aids;
mod flac;
mod formats;
mod frozen;
mod hostile;
mod identifying;
mod jpeg2000;
mod jpeg2000_damage;
mod kit;
mod mail;
mod manual;
mod markup;
mod mending;
mod no_loss;
mod office;
mod office_damage;
mod outside_tools;
mod overruling;
mod packages;
mod pdf;
mod pdf_damage;
mod pdf_file;
mod pdf_fonts;
mod pictures;
mod pixels;
mod reading_room;
mod records;
mod repacking;
mod searching;
mod server;
mod serving_damage;
mod sound;
mod tables;
mod tamper;
mod tiff_file;
mod wav_file;
mod web_pages;
mod whole_pictures;
