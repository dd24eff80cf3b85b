//! Work that a scene hands out. A job holds all that it needs, so it can run on any thread while frames go on coming.

use rayon::prelude::*;

use super::look::{Look, Looked};
use super::search::{Search, Searched};

pub enum Job {
    Search(Search),
    Look(Box<Look>),
}

pub enum Done {
    Searched(Searched),
    Looked(Box<Looked>),
}

impl Job {
    /// Side by side, with the results in the same order.
    pub fn run_all(jobs: Vec<Self>) -> Vec<Done> {
        jobs.into_par_iter().with_max_len(1).map(Self::run).collect()
    }

    pub fn run(self) -> Done {
        match self {
            Self::Search(search) => Done::Searched(search.run()),
            Self::Look(look) => Done::Looked(Box::new(look.run())),
        }
    }
}
