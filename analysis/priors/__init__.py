"""Which conclusions come from the data, and which from the prior?"""
