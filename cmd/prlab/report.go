package main

import (
	"context"
	"errors"
)

type reportCommand struct{}

func (c *reportCommand) Run(context.Context, *console) error {
	return errors.New("report is not implemented")
}
