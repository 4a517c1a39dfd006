"""Reads users' tables as they were saved, and says what it had to guess or leave out.

Text may be UTF-8, UTF-16, or UTF-32 with its byte-order mark. A legacy code page is guessed among
cp1252, cp1250, cp1251, Mac Roman, cp850, cp932 and GB18030. Cells may be parted by commas,
semicolons, tabs, bars or spaces, or as a "sep=" line says.

In .xlsx and .xls files, formulas give their stored values, merged cells are filled, and hidden rows
and columns are read. `sheet` may name a hidden sheet. A workbook may unpack to 600 MB, and past 20
MB to at most 60 times its size. A table may have 60 million cells.

A header has up to four rows, and a column can be asked for by any of them. Where questions, types
or units stand below the names, the row with the short names counts. Groups above names that repeat
or lack are joined to them, as in "2023 sales". Without a header, the names are "column 1" and so
on. An exported index is dropped. Stray spaces and capitals are ignored, in names that are asked for
and in a column's words.

Cells are read as follows:

- Thousands separators and currency signs are dropped, and (12) is −12. 12% is 12, although Excel's
  own per cent cells hold 0.12. Units are converted, as g is beside kg, or 1.2k beside 900.
- Blanks, NA, n/a, null, ?, - and the like are gaps, as are infinities and error values such as
  #SPILL!. But - beside +, NA beside codes such as EU, and Na beside K are levels. Blanks below a
  group's name are gaps, unless the cells are merged.
- With `missing`, only the user's marks and blanks are gaps among words, and "region=" means that
  this column has no mark. Among numbers, the usual marks stay gaps too.
- 999, 9999, −99 and the like are gaps if they lie far from all other values, unless "staff=" says
  that the column has no mark. Nearer ones are kept with a warning, as are 777, −1, nines among
  prices that end in 9, and short ones that fill a fifth of a column with few levels.
- Text such as <75 is a gap if it makes up at most a fifth of a column. With more, a column of
  amounts is set aside with a warning or, as the target, is an error. So is a target in which 5% of
  the cells, and at least three, are such bounds, and a column in use that mixes currencies.
- Codes such as 01, 02 and 7B are categories. Words become dummies, each compared with the commonest
  one.

Identifiers, dates, constants, mostly empty columns and text with over 50 different words are set
aside. So are whole numbers under a name such as Run, StdOrder, Obs or Replicate, and a column that
numbers the rows of a balanced design. Numeric ones can be chosen all the same. A feature gets a
note if it alone explains 99% of the target's variance, or of its ranks'; with few rows it takes
more.

A second table takes the first one's column types, levels, units and marks, and its decimal mark if
it shows none of its own. A `Table` keeps its file's content for that, and to give back the user's
own cells.

    content → source → cleaning → Table → features → UserData

- `source` finds the raw cells, the names and the rows' numbers, with `text`, `workbook`,
  `stan`, `samplers` (ArviZ), `layout` and `headings`.
- `cleaning` parses each column, drops the rows that are no cases, and only then decides the types,
  so that a word such as "Total" spoils no column. It uses `columns`, `cells`, `units`, `gaps`,
  `rows`, `summaries` and `settling`.
- `features` picks the columns and makes dummies, with `uses` and `doubts`. `studies` and `draws` do
  so for Tipping points.
- `draws` has `counters` for chains and iterations, and `densities` for the log prior and log
  likelihood. `joining` takes several files as chains.
- `duplicates` refuses a table whose rows look like copies.
- `dates` finds the columns that say when a row was, and reads them.
- `table` is the door, with `options` and `names`, and `written` gives rows back as they were typed.
- `report` has the limits and the `Note`, a string with a rank and perhaps a remedy, which each door
  words as a flag, a keyword or a button.

Work on text is done once for each different text, and never for each row. `workbook` reads xlrd's
private `_sheet_visibility` without a guard, since xlrd is no longer developed.
"""
