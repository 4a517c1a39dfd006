"""What matters now, as rows arrive?"""
