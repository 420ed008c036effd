//! Keeps a mapped file that fails from ending the process.
//!
//! The system reports a mapped page that it cannot read with the signal SIGBUS. The handler here
//! puts zeros in place of that page and those after it, and notes the failure. A signal about any
//! other address goes to the handler that was there before.

use std::ffi::{c_int, c_void};
use std::io;
use std::sync::OnceLock;
use std::sync::atomic::Ordering::SeqCst;
use std::sync::atomic::{AtomicBool, AtomicUsize};

/// A handler may take no lock, so mappings are listed in a table of fixed size.
static SLOTS: [Slot; 4096] = [const { Slot::free() }; 4096];
static INSTALLED: OnceLock<Option<Installed>> = OnceLock::new();

#[derive(Debug)]
struct Slot {
    /// 0 while it is free.
    start: AtomicUsize,
    /// 0 until it is ready.
    end: AtomicUsize,
    has_failed: AtomicBool,
}

impl Slot {
    const fn free() -> Slot {
        let (start, end) = (AtomicUsize::new(0), AtomicUsize::new(0));
        Slot { start, end, has_failed: AtomicBool::new(false) }
    }

    /// The end of its mapping, if the address is in that.
    fn end_around(&self, address: usize) -> Option<usize> {
        let (start, end) = (self.start.load(SeqCst), self.end.load(SeqCst));
        // Another thread may have taken the slot over between the two loads.
        let is_steady = start != 0 && self.start.load(SeqCst) == start;
        (is_steady && (start..end).contains(&address)).then_some(end)
    }
}

struct Installed {
    previous: libc::sigaction,
    page: usize,
}

/// Watches over one mapping. It must be dropped before the mapping is.
#[derive(Debug)]
pub struct Guard(&'static Slot);

impl Guard {
    pub fn over(mapped: &[u8]) -> io::Result<Guard> {
        let refused = |cause| io::Error::other(format!("it cannot be mapped: {cause}"));
        INSTALLED
            .get_or_init(install)
            .as_ref()
            .ok_or_else(|| refused("SIGBUS cannot be caught"))?;
        let start = mapped.as_ptr() as usize;
        let take = |slot: &&Slot| slot.start.compare_exchange(0, start, SeqCst, SeqCst).is_ok();
        let slot = SLOTS.iter().find(take).ok_or_else(|| refused("too many parts are open"))?;
        slot.has_failed.store(false, SeqCst);
        slot.end.store(start + mapped.len(), SeqCst);
        Ok(Guard(slot))
    }

    pub fn has_failed(&self) -> bool {
        self.0.has_failed.load(SeqCst)
    }
}

impl Drop for Guard {
    fn drop(&mut self) {
        self.0.end.store(0, SeqCst);
        self.0.start.store(0, SeqCst);
    }
}

fn install() -> Option<Installed> {
    // SAFETY: a failed read of a mapping can be caught in no other way. All zeros are a valid
    // `sigaction`, and the handler has the signature that SA_SIGINFO calls for.
    unsafe {
        let page = usize::try_from(libc::sysconf(libc::_SC_PAGESIZE)).ok()?;
        let (mut action, mut previous): (libc::sigaction, libc::sigaction) = std::mem::zeroed();
        action.sa_sigaction = on_bus_error as *const () as usize;
        action.sa_flags = libc::SA_SIGINFO | libc::SA_ONSTACK;
        (libc::sigaction(libc::SIGBUS, &action, &mut previous) == 0)
            .then_some(Installed { previous, page })
    }
}

extern "C" fn on_bus_error(signal: c_int, info: *mut libc::siginfo_t, context: *mut c_void) {
    // In the moment before it is set, returning has the fault happen again.
    let Some(Some(Installed { previous, page })) = INSTALLED.get() else { return };
    // SAFETY: the system gives a handler a valid `info`.
    let address = unsafe { (*info).si_addr() } as usize;
    if let Some((slot, end)) = SLOTS.iter().find_map(|slot| Some((slot, slot.end_around(address)?)))
    {
        slot.has_failed.store(true, SeqCst);
        if put_zeros(address - address % page, end) {
            return;
        }
    }
    // SAFETY: the earlier handler is called as its flags say. With none, the signal is raised
    // again with its usual effect. These calls are all allowed in a handler.
    unsafe {
        match previous.sa_sigaction {
            libc::SIG_DFL | libc::SIG_IGN => {
                libc::signal(signal, libc::SIG_DFL);
                libc::raise(signal);
            }
            handler if previous.sa_flags & libc::SA_SIGINFO != 0 => {
                type Handler = extern "C" fn(c_int, *mut libc::siginfo_t, *mut c_void);
                std::mem::transmute::<usize, Handler>(handler)(signal, info, context);
            }
            handler => std::mem::transmute::<usize, extern "C" fn(c_int)>(handler)(signal),
        }
    }
}

fn put_zeros(page: usize, end: usize) -> bool {
    let flags = libc::MAP_FIXED | libc::MAP_PRIVATE | libc::MAP_ANONYMOUS;
    // SAFETY: these pages belong to a guarded mapping, which lives as long as the thread that is
    // reading it. They stay readable, and are unmapped with the rest of it.
    let mapped = unsafe { libc::mmap(page as _, end - page, libc::PROT_READ, flags, -1, 0) };
    mapped != libc::MAP_FAILED
}
