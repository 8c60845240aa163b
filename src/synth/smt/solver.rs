//! Calling Z3.

use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::thread;
use std::time::{Duration, Instant};

use z3::ast::{Bool, Int};
use z3::{Config, Context, Model, Params, SatResult, Solver};

use super::script::{Condition, Script, Solution};
use crate::synth::time_limit::TimeLimit;

/// What Z3 may spend on the core of a formula that it has refuted without limit.
const CORE_STEPS: u32 = 10_000_000;

/// How long after the time is up Z3 is still waited for by the command.
const GRACE: Duration = Duration::from_millis(200);

/// How often the time limit is looked at while Z3 runs.
const POLL: Duration = Duration::from_millis(10);

/// Z3 recurses deeply on large formulas.
const STACK_BYTES: usize = 64 << 20;

/// What Z3 needs before it can solve anything: so much for a context, and so much for each byte
/// of the script that it reads.
const CONTEXT_BYTES: usize = 48 << 20;
const BYTES_PER_SCRIPT_BYTE: usize = 16;

pub(super) enum Reply {
    Solution(Solution),
    /// The positions of the demands that cannot all be met.
    Core(Vec<usize>),
    Unknown,
    /// The system gives Z3 no thread, or too little memory.
    OutOfMemory,
}

#[derive(Clone)]
struct Query {
    script: Arc<Script>,
    demands: Vec<Condition>,
    /// The demands are assumptions, which a core can name, rather than assertions.
    assumed: bool,
    steps: u32,
}

/// `steps` is Z3's resource limit, which unlike time is the same on every run; zero is none.
pub(super) fn check(
    script: Script,
    demands: Vec<Condition>,
    steps: u32,
    time_limit: TimeLimit,
) -> Reply {
    // Z3's tactic for difference logic is several times faster than a search under assumptions.
    // Its tactic for linear arithmetic decides by the wall clock, and assumptions bypass it.
    let assumed = !script.is_difference_logic();
    let query = Query { script: Arc::new(script), demands, assumed, steps };
    match query.clone().ask(time_limit) {
        Reply::Core(all) if !assumed && all.len() > 1 => {
            let steps = if steps == 0 { CORE_STEPS } else { steps };
            match (Query { assumed: true, steps, ..query }).ask(time_limit) {
                core @ Reply::Core(_) => core,
                _ => Reply::Core(all),
            }
        }
        reply => reply,
    }
}

impl Query {
    /// Z3 runs on a thread of its own, and is interrupted once the time is up. It cannot be while it
    /// reads a formula. The command then leaves the thread behind, and the library waits for it.
    fn ask(self, time_limit: TimeLimit) -> Reply {
        let (sender, receiver) = mpsc::channel();
        let stop = Arc::new(AtomicBool::new(false));
        let is_to_stop = Arc::clone(&stop);
        let work = move || {
            // What a context has seen before changes its search, so each call gets a new one.
            let reply = match self.has_memory() {
                true => z3::with_z3_config(&Config::new(), || self.answer(&is_to_stop)),
                false => Reply::OutOfMemory,
            };
            // Nobody listens any more if the thread was left behind.
            sender.send(reply).ok();
        };
        let thread = thread::Builder::new().stack_size(STACK_BYTES).spawn(work);
        let Ok(thread) = thread else { return Reply::OutOfMemory };
        let mut stopped_at = None;
        let reply = loop {
            match receiver.recv_timeout(POLL) {
                Err(RecvTimeoutError::Timeout) => {}
                reply => break reply.unwrap_or(Reply::Unknown),
            }
            if time_limit.expired() {
                stop.store(true, Relaxed);
                let waited = stopped_at.get_or_insert_with(Instant::now).elapsed();
                if waited > GRACE && !time_limit.waits_for_solver() {
                    return Reply::Unknown;
                }
            }
        };
        thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic));
        reply
    }

    /// Z3 reports a lack of memory while it solves. Before that its bindings panic instead, so the
    /// memory is asked for here first, and given back at once.
    fn has_memory(&self) -> bool {
        let needed = CONTEXT_BYTES + BYTES_PER_SCRIPT_BYTE * self.script.text().len();
        let mut room = Vec::<u8>::new();
        let is_granted = room.try_reserve_exact(needed).is_ok();
        // The compiler may leave out an allocation that nothing looks at.
        std::hint::black_box(&room);
        is_granted
    }

    fn answer(&self, stop: &AtomicBool) -> Reply {
        let solver = Solver::new_for_logic(self.script.logic()).expect("Z3 knows the logic");
        solver.from_string(self.script.text());
        let mut params = Params::new();
        params.set_u32("rlimit", self.steps);
        // Z3 would take Ctrl-C for itself, and only give up this one call.
        params.set_bool("ctrl_c", false);
        solver.set_params(&params);
        let demands: Vec<_> = self.demands.iter().map(flag).collect();
        if !self.assumed {
            demands.iter().for_each(|demand| solver.assert(demand));
        }
        let check =
            || if self.assumed { solver.check_assumptions(&demands) } else { solver.check() };
        let Some(result) = interruptible(stop, check) else { return Reply::OutOfMemory };
        // A context that was interrupted refuses further calls, on which the bindings panic.
        if stop.load(Relaxed) {
            return Reply::Unknown;
        }
        match result {
            SatResult::Sat => {
                let solution = solver.get_model().and_then(|model| self.solution(&model));
                solution.map_or(Reply::Unknown, Reply::Solution)
            }
            SatResult::Unsat => {
                let core = if self.assumed { &solver.get_unsat_core() } else { &demands };
                Reply::Core((0..demands.len()).filter(|&at| core.contains(&demands[at])).collect())
            }
            SatResult::Unknown => {
                let reason = solver.get_reason_unknown().unwrap_or_default();
                let lacks_memory =
                    ["memory", "memout", "bad_alloc"].iter().any(|it| reason.contains(it));
                if lacks_memory { Reply::OutOfMemory } else { Reply::Unknown }
            }
        }
    }

    fn solution(&self, model: &Model) -> Option<Solution> {
        self.script.solution(
            |name| model.eval(&Bool::new_const(name), true)?.as_bool(),
            |name| model.eval(&Int::new_const(name), true)?.as_i64(),
        )
    }
}

/// Runs a `check` of this thread's context, and interrupts it once `stop` is set. Z3's own timer
/// would keep its thread until the process ends. `None` if the system gives no thread.
fn interruptible(stop: &AtomicBool, check: impl FnOnce() -> SatResult) -> Option<SatResult> {
    let context = Context::thread_local();
    let handle = context.handle();
    thread::scope(|scope| {
        let (checking, ended) = mpsc::channel::<()>();
        // Z3 forgets an interrupt that comes before its search begins, so it is repeated.
        let watch = move || {
            while ended.recv_timeout(POLL) == Err(RecvTimeoutError::Timeout) {
                if stop.load(Relaxed) {
                    handle.interrupt();
                }
            }
        };
        let watcher = thread::Builder::new().spawn_scoped(scope, watch).ok()?;
        let result = check();
        drop(checking);
        watcher.join().ok().map(|()| result)
    })
}

/// The constant behind a condition that is a single flag.
fn flag(condition: &Condition) -> Bool {
    match condition {
        Condition::Text(name) => Bool::new_const(name.as_str()),
        decided => Bool::from_bool(*decided == Condition::True),
    }
}
