//! Work that has the pilot mesh pieces of the part, each in a session of its own and side by side on the cores.

use std::sync::{Arc, Mutex, PoisonError};

use hexwright_kernels::optimizer::Step;
use hexwright_kernels::{Backend, Failure};
use rayon::prelude::*;

use super::{Context, Moment, Outcome, Part, Work};
use crate::session::error::Refusal;
use crate::session::state::State;
use crate::session::{Command, Control, Error, Event, Session};

/// A step is so many ticks of each session that is at work,
const TICKS: usize = 20;
/// and no more than so many are, since each keeps its history.
const MOST_AT_WORK: usize = 32;

/// A piece, with what is to be done to it.
pub struct Order {
    /// What a message calls it.
    pub name: String,
    pub state: State,
    pub command: Command,
}

type Warnings = Arc<Mutex<Vec<String>>>;

enum Piece {
    Waiting(Box<Order>),
    AtWork(String, Box<Session>, Warnings),
    Done(Box<State>, Vec<String>),
    Failed(String),
}

impl Piece {
    fn advance(&mut self, backend: &Backend) {
        if let Self::Waiting(order) = self {
            let (mut session, warnings) =
                (Session::of_piece(order.state.clone(), backend), Warnings::default());
            let heard = warnings.clone();
            session.watch(move |event| {
                if let Event::Warning(warning) = event {
                    heard.lock().unwrap_or_else(PoisonError::into_inner).push(warning.into());
                }
                Control::Continue
            });
            *self = match session.begin(order.command.clone()) {
                Ok(()) => Self::AtWork(order.name.clone(), session.into(), warnings),
                Err(error) => Self::failed(&order.name, error),
            };
        }
        let Self::AtWork(name, session, warnings) = self else { return };
        match (0..TICKS).map(|_| session.tick()).find(|it| !matches!(it, Ok(true))) {
            None => {}
            Some(Err(error)) => *self = Self::failed(name, error),
            Some(Ok(_)) => {
                let warnings =
                    std::mem::take(&mut *warnings.lock().unwrap_or_else(PoisonError::into_inner));
                *self = Self::Done(session.state().into(), warnings);
            }
        }
    }

    fn failed(name: &str, error: Error) -> Self {
        Self::Failed(match error {
            Error::GaveUp { cause, .. } | Error::Rejected { cause, .. } => {
                format!("in {name}, {cause}")
            }
            error => format!("in {name}, {error}"),
        })
    }

    fn is_open(&self) -> bool {
        matches!(self, Self::Waiting(_) | Self::AtWork(..))
    }
}

struct Pieces<F> {
    pieces: Vec<Piece>,
    backend: Backend,
    join: F,
}

/// `join` puts the pieces' results on the entities, once all have one.
pub fn running(
    orders: impl IntoIterator<Item = Order>,
    backend: &Backend,
    join: impl Fn(&mut Part, Vec<State>, &mut Vec<String>) + Send + 'static,
) -> Outcome {
    let pieces = orders.into_iter().map(|it| Piece::Waiting(it.into())).collect();
    Outcome::Running(Box::new(Pieces { pieces, backend: backend.clone(), join }))
}

/// The results of work that is too short to be worth stopping.
pub fn at_once(orders: Vec<Order>, context: &mut Context) -> Result<Vec<State>, Refusal> {
    let finished = |order: Order| {
        let mut piece = Piece::Waiting(order.into());
        while piece.is_open() {
            piece.advance(context.backend);
        }
        piece
    };
    results(orders.into_par_iter().map(finished).collect(), context.warnings)
}

/// Of those that are done, unless one has failed.
fn results(pieces: Vec<Piece>, warnings: &mut Vec<String>) -> Result<Vec<State>, Refusal> {
    let mut states = Vec::new();
    for piece in pieces {
        match piece {
            Piece::Done(state, own) => {
                states.push(*state);
                warnings.extend(own);
            }
            Piece::Failed(cause) => return Err(cause.into()),
            Piece::Waiting(_) | Piece::AtWork(..) => {}
        }
    }
    Ok(states)
}

impl<F: Fn(&mut Part, Vec<State>, &mut Vec<String>) + Send> Work for Pieces<F> {
    fn step(&mut self) -> Result<Step, Failure> {
        let open =
            Vec::from_iter(self.pieces.iter_mut().filter(|it| it.is_open()).take(MOST_AT_WORK));
        open.into_par_iter().with_max_len(1).for_each(|it| it.advance(&self.backend));
        let left = self.pieces.iter().filter(|it| it.is_open()).count();
        Ok(Step { energy: left as f64, settled: left == 0 || self.refusal().is_some() })
    }

    fn refusal(&mut self) -> Option<Refusal> {
        self.pieces
            .iter()
            .find_map(|it| if let Piece::Failed(cause) = it { Some(cause.into()) } else { None })
    }

    fn place(&mut self, part: &mut Part, moment: Moment) -> Result<(), Failure> {
        let Moment::End { has_settled: true, warnings } = moment else { return Ok(()) };
        if let Ok(states) = results(std::mem::take(&mut self.pieces), warnings) {
            (self.join)(part, states, warnings);
        }
        Ok(())
    }
}
