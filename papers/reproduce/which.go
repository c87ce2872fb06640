package main

import "example.com/prlab/papers/which"

func init() { enter(which.Paper()) }
