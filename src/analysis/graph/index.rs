//! The numbers of hops and queues, and tables that only the right kind of number can index.

use std::marker::PhantomData;
use std::ops::{Deref, DerefMut, Index, IndexMut};

use rayon::prelude::{IntoParallelIterator, ParallelIterator};

/// A position in a [`Table`].
pub(crate) trait Position: Copy + 'static {
    fn new(position: usize) -> Self;
    fn get(self) -> usize;
}

/// One hop of one stream, numbered across the whole network.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct HopIndex(usize);

/// One queue that has traffic. The order is that of the queues' ids.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct QueueIndex(usize);

impl Position for HopIndex {
    fn new(position: usize) -> Self {
        Self(position)
    }

    fn get(self) -> usize {
        self.0
    }
}

impl Position for QueueIndex {
    fn new(position: usize) -> Self {
        Self(position)
    }

    fn get(self) -> usize {
        self.0
    }
}

/// One value for each hop or for each queue.
#[derive(Debug, Clone)]
pub(crate) struct Table<I, T>(Vec<T>, PhantomData<fn(I)>);

pub(crate) type PerHop<T> = Table<HopIndex, T>;
pub(crate) type PerQueue<T> = Table<QueueIndex, T>;

impl<I: Position, T> Table<I, T> {
    pub fn indexes(&self) -> impl DoubleEndedIterator<Item = I> + Clone + use<I, T> {
        (0..self.0.len()).map(I::new)
    }

    /// A table of the same length, with a value computed for each index.
    pub fn map<U>(&self, value: impl FnMut(I) -> U) -> Table<I, U> {
        self.indexes().map(value).collect()
    }

    /// As [`Table::map`], on all cores.
    pub fn par_map<U: Send>(&self, value: impl Fn(I) -> U + Sync) -> Table<I, U> {
        let positions = (0..self.0.len()).into_par_iter();
        Table(positions.map(|position| value(I::new(position))).collect(), PhantomData)
    }

    pub fn push(&mut self, value: T) -> I {
        self.0.push(value);
        I::new(self.0.len() - 1)
    }
}

impl<I, T> Default for Table<I, T> {
    fn default() -> Self {
        Self(Vec::new(), PhantomData)
    }
}

impl<I, T> FromIterator<T> for Table<I, T> {
    fn from_iter<Values: IntoIterator<Item = T>>(values: Values) -> Self {
        Self(values.into_iter().collect(), PhantomData)
    }
}

impl<I, T> Deref for Table<I, T> {
    type Target = [T];
    fn deref(&self) -> &[T] {
        &self.0
    }
}

impl<I, T> DerefMut for Table<I, T> {
    fn deref_mut(&mut self) -> &mut [T] {
        &mut self.0
    }
}

impl<I: Position, T> Index<I> for Table<I, T> {
    type Output = T;
    fn index(&self, index: I) -> &T {
        &self.0[index.get()]
    }
}

impl<I: Position, T> IndexMut<I> for Table<I, T> {
    fn index_mut(&mut self, index: I) -> &mut T {
        &mut self.0[index.get()]
    }
}
