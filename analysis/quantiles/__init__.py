"""What is the whole distribution at x?"""
