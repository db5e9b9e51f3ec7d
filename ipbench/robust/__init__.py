"""Robust optimality: does a solution stay optimal for every cost vector in a set?"""
