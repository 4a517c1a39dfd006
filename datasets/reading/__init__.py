"""Reads users' tables as they were saved, and says what it had to guess or leave out.

It takes five steps, each in its own package. `table` runs the first four, and `prepare` the last.

    files → layout → columns → rows → Table → features → UserData

`cells` and `units` read one cell's text, `names` finds a column, and `original` gives rows back as
they were typed. `stan` and `chains` prepare a sampler's files. Work on text is done once for each
different text, and never for each row.

These rules add to the manual's:

- A legacy code page is guessed among cp1252, cp1250, cp1251, Mac Roman, cp850, cp932 and GB18030.
  Cells may be parted by commas, semicolons, tabs, bars or spaces, or as a "sep=" line says.
- A header has up to four rows, and a column can be asked for by any of them. Where questions, types
  or units stand below the names, the row with the short names counts. Groups above names that
  repeat or lack are joined to them, as in "2023 sales". Without a header, the names are "column 1"
  and so on. An exported index is dropped. Stray spaces and capitals are ignored.
- Infinities are missing, and so are blanks below a group's name, unless the cells are merged. 1.2k
  beside 900 is 1200, and Na beside K is a level. With `missing`, only the user's marks and blanks
  are missing among words. Among numbers, the default marks count too.
- Nines are kept with a warning among prices that end in 9, and so are short ones that fill a fifth
  of a column with few levels.
- Summaries are looked for in six columns of labels and ten of numbers, or four from 100,000 rows
  on.
- Mostly empty columns and text with over 50 different words are set aside. A feature gets a note if
  it alone explains 99% of the target's variance, or of its ranks'; with few rows it takes more.
- A second table takes the first one's decimal mark if it shows none of its own.
"""
