package main

import (
	"testing"

	"github.com/ndnd-cached/ndnd-cached/strategy/strategytest"
)

func TestRotateKeepsTheContract(t *testing.T) {
	if err := strategytest.Check("rotate"); err != nil {
		t.Error(err)
	}
}

func TestRotateGoesOnFromASilentHop(t *testing.T) {
	r, err := strategytest.New("rotate", 1)
	if err != nil {
		t.Fatal(err)
	}
	dead, alive := r.AddHop(0), r.AddHop(0)
	dead.Silent = true
	if answered := r.Fetch(10); answered != 10 || len(dead.Asked) != 5 || len(alive.Asked) != 10 {
		t.Errorf("%d of 10 were answered; the hops got %d and %d", answered, len(dead.Asked), len(alive.Asked))
	}
}
