"""What matters now, as rows arrive?

Choosing a stream also chooses its sparsity, rules and rivals. Rivals share AIHT's window, loss and
detector, and a study reuses the steps that were tuned on the stream in view. A table's columns are
standardised over all its rows. The axes count the rows seen, and the line beside the cursor gives
the row's own number.
"""
