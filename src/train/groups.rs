//! What step 2 needs: step 1's confusions in, groups of look-alikes and their eigenspaces out (Ishida, §4).

use super::principal::principal_axes;
use crate::recognize::{Eigenspace, Vectors};
use crate::sort::SortByFloat;

/// The most dimensions that an eigenspace keeps, whatever its contribution.
const MOST_DIMENSIONS: usize = 20;

/// Only so many others join a group, the most confused first, unless a threshold of zero asks for all.
const MOST_LOOK_ALIKES: usize = 3;

/// The group G(g) of each category g (Eq. 18). `confusions[(g, c)]` is the rate at which c is read as g.
pub fn groups(confusions: &Vectors, threshold: f32) -> Vec<Vec<usize>> {
    let group = |read: usize| {
        let is_confused = |&shown: &usize| shown != read && confusions[(read, shown)] >= threshold;
        let mut members: Vec<usize> = (0..confusions.ncols()).filter(is_confused).collect();
        members.sort_descending(|&member| confusions[(read, member)]);
        members.truncate(if threshold > 0.0 { MOST_LOOK_ALIKES } else { usize::MAX });
        members.push(read);
        members.sort_unstable();
        members
    };
    (0..confusions.nrows()).map(group).collect()
}

/// Eqs. 19 to 23. `images` holds each member's training images, one member after another.
pub fn eigenspace(members: Vec<usize>, mut images: Vectors, contribution: f32) -> Eigenspace {
    let mean = images.column_mean();
    images.column_iter_mut().for_each(|mut image| image -= &mean);
    let (axes, variances) = principal_axes(&images, MOST_DIMENSIONS);
    let mut wanted = contribution * images.norm_squared();
    let needed = variances.iter().take_while(|&variance| {
        let short = wanted > 0.0;
        wanted -= variance;
        short
    });
    let axes = axes.columns(0, needed.count().max(1)).into_owned();
    let (points, each) = (axes.transpose() * &images, images.ncols() / members.len());
    let points = (0..members.len()).map(|member| points.columns(member * each, each).into_owned()).collect();
    Eigenspace::new(members, Vectors::from_column_slice(mean.len(), 1, mean.as_slice()), axes, points)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_group_holds_what_is_misread_as_its_head() {
        let confusions = Vectors::from_row_slice(3, 3, &[1.0, 0.3, 0.01, 0.0, 0.7, 0.0, 0.0, 0.0, 0.99]);
        assert_eq!(groups(&confusions, 0.05), [vec![0, 1], vec![1], vec![2]]);
        assert_eq!(groups(&confusions, 0.0)[2], [0, 1, 2]);
    }
}
