package main

import (
	"context"
	"errors"
)

func (j *job) solveNearField(context.Context) (outcome, error) {
	return outcome{}, errors.New("not implemented")
}
