package main

import (
	"context"
	"errors"
)

func (j *job) solveFarField(context.Context) (outcome, error) {
	return outcome{}, errors.New("not implemented")
}
