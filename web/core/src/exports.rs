//! The functions that the worker calls.
//!
//! It writes a message where [`input_room`] says, calls [`handle`], and then reads each output that [`next_output`]
//! leads to. So no pointer ever comes in, and the module imports nothing.

use crate::messages::{Input, Output, Outputs};
use crate::session::Session;
use crate::store::Store;
use serde_json::json;
use std::cell::RefCell;
use std::collections::VecDeque;
use std::time::Duration;

#[derive(Default)]
struct Module {
    store: Store,
    session: Option<Session>,
    input: Vec<u8>,
    outputs: VecDeque<Output>,
    /// The output that is being read: its JSON, its bytes, and the address and length of both.
    lent: (Vec<u8>, Vec<u8>, [usize; 4]),
}

thread_local! {
    static MODULE: RefCell<Module> = RefCell::default();
}

/// Returns where to write so many bytes: the JSON of an input, and then any bytes that go with it.
#[unsafe(no_mangle)]
extern "C" fn input_room(bytes: usize) -> *mut u8 {
    MODULE.with_borrow_mut(|module| {
        module.input = vec![0; bytes];
        module.input.as_mut_ptr()
    })
}

/// Returns whether more work is due at once.
#[unsafe(no_mangle)]
extern "C" fn handle(json_bytes: usize, seconds: f64) -> bool {
    MODULE.with_borrow_mut(|module| {
        let message = std::mem::take(&mut module.input);
        let (json, bytes) = message.split_at(json_bytes);
        let mut out = Outputs::default();
        // A number that JSON cannot hold comes as null. Such an action is left out.
        let is_busy = serde_json::from_slice(json)
            .is_ok_and(|input| module.handle(input, bytes, Duration::from_secs_f64(seconds), &mut out));
        module.outputs.extend(out.0);
        is_busy
    })
}

/// Null after the last. Otherwise it points at the address and the length of the JSON, and those of the bytes.
#[unsafe(no_mangle)]
extern "C" fn next_output() -> *const usize {
    MODULE.with_borrow_mut(|module| {
        module.lent = Default::default();
        let Some(Output { json, bytes }) = module.outputs.pop_front() else { return std::ptr::null() };
        let json = json.to_string().into_bytes();
        let places = [json.as_ptr() as usize, json.len(), bytes.as_ptr() as usize, bytes.len()];
        module.lent = (json, bytes, places);
        module.lent.2.as_ptr()
    })
}

impl Module {
    fn handle(&mut self, input: Input, bytes: &[u8], now: Duration, out: &mut Outputs) -> bool {
        match (input, &mut self.session) {
            (Input::Stored(name, offset), _) => self.store.load(name, offset, bytes),
            (Input::Save, _) => self.store.save(out),
            (Input::Start(link, random), _) => {
                self.session = Session::start(&link, self.store.clone(), random, now);
                out.push(if self.session.is_some() { "started" } else { "damagedLink" }, json!({}));
            }
            (input, Some(session)) => match session.handle(input, bytes, now, out) {
                Ok(is_busy) => return is_busy,
                Err(error) => {
                    error.report(out);
                    self.session = None;
                }
            },
            (_, None) => {}
        }
        false
    }
}
