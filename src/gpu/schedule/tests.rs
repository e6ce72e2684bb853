//! The schedule against a model of a device, which shows what no software driver can: a very wide one.

use std::time::Duration;

use proptest::prelude::*;

use super::*;
use crate::testing::seeded;

const BUDGET: Duration = Duration::from_millis(80);

/// Passes a second: of all pixels together, and of one.
#[derive(Clone, Copy, Debug)]
struct Device(f64, f64);

const LARGE: Device = Device(2e11, 6e6);
const SMALL: Device = Device(4e9, 4e6);

#[derive(Debug, Default)]
struct Outcome {
    dispatches: u32,
    thin_before_end: u32,
    /// Those made with nothing else for the device to do meanwhile.
    unaccompanied: u32,
    longest: Duration,
    elapsed: Duration,
}

fn shape(longest_orbit: u32) -> Shape {
    Shape {
        pixels: 1,
        point_limbs: 1,
        state_vectors: 1,
        result_words: 2,
        max_passes: 1 << 30,
        longest_orbit,
        repack_after: 64,
    }
}

/// `needs` gives the passes of each sample. It checks that memory is never shared and no pixel is lost.
fn run(device: Device, shape: Shape, ring_words: usize, tiles: &[u32], needs: impl Fn(u32) -> u32) -> Outcome {
    let extents = || tiles.iter().map(|&samples| Extent::new(samples as usize, 100, shape));
    let (mut schedule, mut pending) = (Schedule::new(shape, ring_words, extents()), extents().peekable());
    let (mut speed, mut outcome) = (Speed::default(), Outcome::default());
    // The passes that each slot's pixel still needs, and 0 in a free slot.
    let mut states = vec![0; schedule.slots()];
    let (mut ring, mut slices, mut done) = (VecDeque::<Range<usize>>::new(), VecDeque::new(), vec![0; tiles.len()]);
    let (mut fetched, mut delivered) = (0, 0);
    loop {
        match schedule.step(pending.peek().copied(), speed.allowance(BUDGET)) {
            Step::Load(place) => {
                assert!(place.end <= schedule.words && place.len() == pending.next().unwrap().words);
                assert!(ring.iter().all(|other| other.end <= place.start || place.end <= other.start));
                ring.push_back(place);
            }
            Step::Dispatch { cohorts, is_last } => {
                let groups: u32 = cohorts.iter().map(|cohort| shape.groups(cohort.live)).sum();
                assert!(groups as usize <= schedule.max_groups() && cohorts.len() <= MAX_COHORTS);
                let (mut work, mut longest, mut survivors, mut loaded) = (0.0, 0, Vec::new(), Vec::new());
                for cohort in &cohorts {
                    let (mut kept, first) = (0, tiles[..cohort.tile].iter().sum::<u32>());
                    for index in cohort.source..cohort.source + cohort.live {
                        let left = if cohort.resumed { states[index as usize] } else { needs(first + index) };
                        assert!(left > 0, "a slot was loaded that nothing was stored to");
                        loaded.extend(cohort.resumed.then_some(index));
                        (work, longest) =
                            (work + f64::from(left.min(cohort.passes)), longest.max(left.min(cohort.passes)));
                        if left > cohort.passes {
                            let slot = &mut states[(cohort.target + kept) as usize];
                            assert_eq!(std::mem::replace(slot, left - cohort.passes), 0, "a state was overwritten");
                            kept += 1;
                        }
                    }
                    done[cohort.tile] += cohort.live - kept;
                    survivors.push(kept);
                }
                loaded.into_iter().for_each(|slot| states[slot as usize] = 0);
                let elapsed = Duration::from_secs_f64(1e-4 + (work / device.0).max(f64::from(longest) / device.1));
                outcome.dispatches += 1;
                outcome.thin_before_end += u32::from(groups < THICK_GROUPS && !is_last);
                outcome.unaccompanied += u32::from(slices.is_empty() && !is_last);
                (outcome.longest, outcome.elapsed) = (outcome.longest.max(elapsed), outcome.elapsed + elapsed);
                slices.push_back((cohorts, survivors, elapsed));
            }
            Step::AwaitSlice => {
                let (cohorts, survivors, elapsed) = slices.pop_front().unwrap();
                schedule.settle(&cohorts, &survivors).unwrap();
                speed.note(&cohorts, &survivors, elapsed);
            }
            Step::Fetch(words) => {
                assert_eq!((words.start, done[fetched]), (ring.pop_front().unwrap().start, tiles[fetched]));
                fetched += 1;
            }
            Step::AwaitTile => delivered += 1,
            Step::Done => break,
        }
    }
    assert_eq!((fetched, delivered), (tiles.len(), tiles.len()));
    outcome
}

/// As near the Mandelbrot set: one sample in n needs about 10n passes.
fn long_tailed(longest: u32) -> impl Fn(u32) -> u32 {
    move |index| (u32::MAX / index.wrapping_mul(0x9e37_79b9).max(1)).saturating_mul(10).min(longest)
}

#[test]
fn a_long_tail_never_runs_alone_before_the_end() {
    let longest = 1_000_000 / 8;
    for (device, pixels) in [(LARGE, 1), (LARGE, 4), (SMALL, 1)] {
        let outcome =
            run(device, Shape { pixels, ..shape(longest) }, RING_WORDS, &[3840 * 68; 64], long_tailed(longest));
        assert!(outcome.thin_before_end == 0 && outcome.unaccompanied <= 2, "{outcome:?}");
        assert!(outcome.longest <= BUDGET, "{outcome:?}");
        // One after another, the 64 tiles' longest orbits would take this long.
        let serial = 64.0 * f64::from(longest) / device.1;
        assert!(outcome.elapsed.as_secs_f64() < serial / 2.0, "{outcome:?}");
    }
}

#[test]
fn no_slice_outlasts_its_budget_when_every_orbit_is_endless() {
    let outcome =
        run(SMALL, shape(20_000), RING_WORDS, &[200_000; 3], |index| if index < 300_000 { 1 } else { 20_000 });
    assert!(outcome.longest <= BUDGET, "{outcome:?}");
}

#[test]
fn counts_that_cannot_be_true_are_refused() {
    let extent = Extent::new(5, 0, shape(9));
    let mut schedule = Schedule::new(shape(9), RING_WORDS, std::iter::once(extent));
    schedule.step(Some(extent), Speed::default().allowance(BUDGET));
    let Step::Dispatch { cohorts, .. } = schedule.step(None, Speed::default().allowance(BUDGET)) else { panic!() };
    assert_eq!(schedule.settle(&cohorts, &[6]), None);
}

proptest! {
    #![proptest_config(seeded(60))]

    #[test]
    fn every_pixel_is_finished_in_any_ring(
        tiles in prop_oneof![prop::collection::vec(1..20_000u32, 1..30), prop::collection::vec(1..9u32, 1500)],
        ring_words in 40_100..400_000usize,
        longest in prop::sample::select(&[1, 30, 5000]),
        device in prop::sample::select(&[LARGE, Device(1e7, 1e5)]),
    ) {
        run(device, shape(longest), ring_words, &tiles, long_tailed(longest));
    }
}
