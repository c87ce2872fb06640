package main

import (
	"context"
	"errors"
)

type convertCommand struct{}

func (c *convertCommand) Run(context.Context, *console) error {
	return errors.New("convert is not implemented")
}
