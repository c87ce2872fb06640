package main

import (
	"context"
	"errors"
)

type infoCommand struct{}

func (c *infoCommand) Run(context.Context, *console) error {
	return errors.New("info is not implemented")
}
