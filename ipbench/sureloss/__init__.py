"""Does a set of desirable gambles avoid sure loss?"""
