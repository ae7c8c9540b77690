"""Putting a mistake right, and what no entry may do (rules 1.7 and 1.8). The rulebooks are silent on both."""
