"""Which labels are plausible for a new row?"""
