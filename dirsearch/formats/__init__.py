"""Readers for the files that people bring, and writers for codes and circuits."""
