"""What matters now, as rows arrive?

Choosing a stream also chooses its sparsity, rules and rivals. Rivals share AIHT's window, loss and
detector, and a study reuses the steps that were tuned on the stream in view. A table's columns are
standardised over all its rows. The axes count the rows seen, and the line beside the cursor gives
the row's own number.

Where the truth is not known, the headline's changes and features come from tests on the whole
stream, and not from the learner's restarts and spare places.
"""
