//! Turns the cells that paragraphs say they are in into the rows and cells of nested tables.

use crate::document::Cell;

/// Rows that have no cells of their own are written only so far, for those that reach into them.
const MOST_BARE_ROWS: i64 = 1000;

pub enum Step<'a> {
    OpenTable,
    /// Whether its first cell is a heading.
    OpenRow(bool),
    /// So many columns that have no cell.
    Gap(i64),
    /// So many columns that a cell in a row above covers.
    Covered(i64),
    OpenCell(&'a Cell),
    CloseCell,
    /// With the number of columns that it has filled.
    CloseRow(i64),
    /// With its number of columns.
    CloseTable(i64),
}

struct Table {
    /// The one that is open.
    cell: Cell,
    /// The first column of the row that has not been given.
    next: i64,
    width: i64,
    /// The cells that reach into later rows, in order of column.
    tall: Vec<Cell>,
}

#[derive(Default)]
pub struct Grid(Vec<Table>);

type Take<'a> = &'a mut dyn FnMut(Step<'_>);

impl Grid {
    /// Whether a paragraph in these cells goes where the last one went.
    pub fn is_at(&self, cells: &[Cell]) -> bool {
        self.0.iter().map(|table| &table.cell).eq(cells)
    }

    /// Takes the steps from the last paragraph's cells to these. With none, all tables are closed.
    pub fn move_to(&mut self, cells: &[Cell], take: Take<'_>) {
        let shared =
            self.0.iter().zip(cells).take_while(|(table, cell)| table.cell == **cell).count();
        let goes_on = self.0.get(shared).zip(cells.get(shared)).is_some_and(|(table, cell)| {
            table.cell.table == cell.table && table.cell.row <= cell.row
        });
        for mut table in self.0.drain(shared + usize::from(goes_on)..).rev() {
            take(Step::CloseCell);
            table.close_row(take);
            take(Step::CloseTable(table.width));
        }
        for (position, cell) in cells.iter().enumerate().skip(shared) {
            if position < self.0.len() {
                take(Step::CloseCell);
                self.0[position].move_to_row(cell, take);
            } else {
                take(Step::OpenTable);
                take(Step::OpenRow(cell.is_head));
                self.0.push(Table { cell: cell.clone(), next: 1, width: 0, tall: Vec::new() });
            }
            self.0[position].open_cell(cell, take);
        }
    }
}

impl Table {
    fn move_to_row(&mut self, cell: &Cell, take: Take<'_>) {
        let first = self.cell.row;
        while self.cell.row < cell.row {
            self.close_row(take);
            let next = self.cell.row + 1;
            self.tall.retain(|it| it.row + it.rows > next && next - first <= MOST_BARE_ROWS);
            (self.cell.row, self.next) = (if self.tall.is_empty() { cell.row } else { next }, 1);
            take(Step::OpenRow(cell.is_head));
        }
    }

    fn open_cell(&mut self, cell: &Cell, take: Take<'_>) {
        self.fill(cell.column, take);
        take(Step::OpenCell(cell));
        if cell.rows > 1 {
            let place = self.tall.partition_point(|it| it.column < self.next);
            self.tall.insert(place, Cell { column: self.next, ..cell.clone() });
        }
        (self.cell, self.next) = (cell.clone(), self.next + cell.columns);
    }

    /// Gives the row's columns before this one.
    fn fill(&mut self, column: i64, take: Take<'_>) {
        for tall in &self.tall[self.tall.partition_point(|it| it.column < self.next)..] {
            if tall.column > column.max(self.next) {
                break;
            }
            if tall.column > self.next {
                take(Step::Gap(tall.column - self.next));
            }
            take(Step::Covered(tall.columns));
            self.next = tall.column + tall.columns;
        }
        if column > self.next {
            take(Step::Gap(column - self.next));
            self.next = column;
        }
    }

    fn close_row(&mut self, take: Take<'_>) {
        self.fill(self.tall.last().map_or(0, |it| it.column), take);
        self.width = self.width.max(self.next - 1);
        take(Step::CloseRow(self.next - 1));
    }
}
