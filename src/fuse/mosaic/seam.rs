//! Chooses the cells that a new part replaces by a minimum cut, as in Kwatra's graph-cut textures. Seams thus run where
//! the part and the surface look alike, which is between the rows of print if the two are slightly misaligned.

use std::collections::VecDeque;

use crate::picture::Plane;

/// The index of a cell's neighbour in each of four directions. Direction `d ^ 1` is the opposite of `d`.
type Neighbours = [Option<usize>; 4];

/// A flow network with integer capacities, so that no rounding error can keep a path open.
struct FlowNetwork {
    neighbours: Vec<Neighbours>,
    /// The residual capacity towards each neighbour.
    capacities: Vec<[i32; 4]>,
    /// The residual capacity from the source or, if negative, to the sink.
    terminals: Vec<i32>,
}

/// Units of flow per unit of cost.
const UNITS: f32 = 64.0;

/// The cells for which the sum of `gains`, less the cost of the seam around them, is greatest. A seam between two cells
/// costs the larger of their `costs`. A gain may be infinite, to force the choice.
pub fn best_cells(gains: &Plane, costs: &Plane) -> Plane<bool> {
    let (width, count) = (gains.width(), gains.values().len());
    let around = |cell: usize| {
        let (left, right) =
            ((!cell.is_multiple_of(width)).then(|| cell - 1), (cell % width + 1 < width).then_some(cell + 1));
        [left, right, cell.checked_sub(width), Some(cell + width).filter(|&below| below < count)]
    };
    let neighbours: Vec<Neighbours> = (0..count).map(around).collect();
    let capacity = |cell: usize, other: usize| (UNITS * costs.values()[cell].max(costs.values()[other])) as i32;
    let capacities = (0..count).map(|cell| neighbours[cell].map(|it| it.map_or(0, |it| capacity(cell, it)))).collect();
    let terminals = gains.values().iter().map(|gain| (UNITS * gain) as i32).collect();
    let mut network = FlowNetwork { neighbours, capacities, terminals };
    // Dinic's algorithm. At its end, the cells that the source still reaches are on its side of the cut.
    loop {
        let levels = network.levels();
        if !network.augment(&levels) {
            return Plane::new(width, gains.height(), levels.iter().map(Option::is_some).collect());
        }
    }
}

impl FlowNetwork {
    /// Each cell's distance from the source, if it can be reached.
    fn levels(&self) -> Vec<Option<u32>> {
        let mut levels: Vec<Option<u32>> = self.terminals.iter().map(|&terminal| (terminal > 0).then_some(0)).collect();
        let mut queue: VecDeque<usize> = (0..levels.len()).filter(|&cell| levels[cell].is_some()).collect();
        while let Some(cell) = queue.pop_front() {
            for (next, capacity) in self.neighbours[cell].into_iter().zip(self.capacities[cell]) {
                if let Some(next) = next.filter(|&next| capacity > 0 && levels[next].is_none()) {
                    levels[next] = levels[cell].map(|level| level + 1);
                    queue.push_back(next);
                }
            }
        }
        levels
    }

    /// Saturates every path to the sink in the level graph. Returns whether there was one.
    fn augment(&mut self, levels: &[Option<u32>]) -> bool {
        // For each cell, the first direction that has not proved to be a dead end.
        let (mut directions, mut has_flowed) = (vec![0; levels.len()], false);
        for start in 0..levels.len() {
            let (mut path, mut cell) = (Vec::<usize>::new(), start);
            while self.terminals[start] > 0 {
                let direction = directions[cell];
                if self.terminals[cell] < 0 {
                    self.send(&path, &directions, cell);
                    (has_flowed, cell) = (true, start);
                    path.clear();
                } else if direction == 4 {
                    let Some(before) = path.pop() else { break };
                    directions[before] += 1;
                    cell = before;
                } else if let Some(next) = self.neighbours[cell][direction]
                    .filter(|&next| self.capacities[cell][direction] > 0 && levels[next] > levels[cell])
                {
                    path.push(std::mem::replace(&mut cell, next));
                } else {
                    directions[cell] += 1;
                }
            }
        }
        has_flowed
    }

    /// Pushes the greatest possible flow along a path of cells, each left in its direction, to the cell `end`.
    fn send(&mut self, path: &[usize], directions: &[usize], end: usize) {
        let at_ends = self.terminals[path[0]].min(self.terminals[end].saturating_neg());
        let flow = path.iter().map(|&cell| self.capacities[cell][directions[cell]]).fold(at_ends, i32::min);
        for (&cell, &next) in path.iter().zip(path[1..].iter().chain([&end])) {
            self.capacities[cell][directions[cell]] -= flow;
            self.capacities[next][directions[cell] ^ 1] += flow;
        }
        self.terminals[path[0]] -= flow;
        self.terminals[end] += flow;
    }
}

#[cfg(test)]
mod tests {
    use rand::{RngExt, SeedableRng};

    use super::*;
    use crate::generate::Random;

    #[test]
    fn the_cut_is_as_good_as_the_best_of_all_choices() {
        let mut random = Random::seed_from_u64(1);
        for _ in 0..100 {
            let [gains, costs] =
                [-9..9, 0..6].map(|range| Plane::from_fn(4, 3, |_, _| random.random_range(range.clone()) as f32));
            let worth = |is_taken: &dyn Fn(usize) -> bool| {
                let pairs =
                    (0..12).flat_map(|a| [(a, a + 1), (a, a + 4)]).filter(|&(a, b)| b < 12 && (b > a + 1 || b % 4 > 0));
                let seams = pairs.filter(|&(a, b)| is_taken(a) != is_taken(b));
                (0..12).filter(|&cell| is_taken(cell)).map(|cell| gains.values()[cell]).sum::<f32>()
                    - seams.map(|(a, b)| costs.values()[a].max(costs.values()[b])).sum::<f32>()
            };
            let best = (0..1 << 12).map(|choice: u32| worth(&|cell| choice >> cell & 1 == 1)).fold(0.0, f32::max);
            let cells = best_cells(&gains, &costs);
            assert_eq!(worth(&|cell| cells.values()[cell]), best);
        }
    }
}
