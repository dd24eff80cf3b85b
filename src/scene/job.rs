//! The jobs that a scene hands out. A job owns its inputs, so it can run on any thread while more frames arrive.

use rayon::prelude::*;

use super::look::{Look, LookResult};
use super::search::{Search, SearchResult};

pub enum Job {
    Search(Search),
    Look(Box<Look>),
}

pub enum JobResult {
    Search(SearchResult),
    Look(Box<LookResult>),
}

impl Job {
    /// Runs the jobs in parallel. The results are in the same order.
    pub fn run_all(jobs: Vec<Self>) -> Vec<JobResult> {
        jobs.into_par_iter().with_max_len(1).map(Self::run).collect()
    }

    pub fn run(self) -> JobResult {
        match self {
            Self::Search(search) => JobResult::Search(search.run()),
            Self::Look(look) => JobResult::Look(Box::new(look.run())),
        }
    }
}
