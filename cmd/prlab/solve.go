package main

import (
	"context"
	"errors"
)

type solveCommand struct{}

func (c *solveCommand) Run(context.Context, *console) error {
	return errors.New("solve is not implemented")
}
