"""Finds rows of totals, means and the like, by their arithmetic and their labels.

Totals, subtotals, means and standard deviations are skipped wherever they stand, and so are
medians, extremes and counts that stand with them. A row is checked against the rows above it, those
below it, its group and the whole table, with room for rounding. The less its label says, the more
digits must agree:

- Under a word such as Total, Moyenne or 合計, any of these statistics is skipped. So is a total at
  the table's end or after its group, even one that is out of date.
- Under another word that stands out, or a blank, a total is skipped, and so is a mean that ends the
  table or each group.
- Under a name like the others, or with no labels, a total is skipped if such totals cover most of
  the table, and a mean if it stands beside another statistic.

So a case that happens to equal the mean stays, and so does a lone mean under an unknown word, with
a warning. Subtotals with no label may stay unnoticed if they are out of date, or if the values are
so coarse that rows add up by chance. The doses of a dilution series add up too, so a column whose
values come in runs proves no total. Six columns of words and ten of numbers are examined, or four
of numbers from 100,000 rows on.

`search` takes sets of rows from `suspects` and `chains`. `verdicts` judges them by `labels`,
`words` and `arithmetic`, whose `running` sums make a suspect cost the same in any table.

The thresholds are easy to lower too far. After a change, run the tests with PATHLENS_EXAMPLES=1000,
and benchmarks/reading.py, which counts the rows that real tables lose.
"""
