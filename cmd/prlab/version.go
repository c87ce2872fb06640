package main

import (
	"context"
	"errors"
)

type versionCommand struct{}

func (c *versionCommand) Run(context.Context, *console) error {
	return errors.New("version is not implemented")
}
