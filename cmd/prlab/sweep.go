package main

import (
	"context"
	"errors"
)

type sweepCommand struct{}

func (c *sweepCommand) Run(context.Context, *console) error {
	return errors.New("sweep is not implemented")
}
