package main

import (
	"context"
	"errors"
)

type labCommand struct{}

func (c *labCommand) Run(context.Context, *console) error {
	return errors.New("lab is not implemented")
}
