package policy_test

import "testing"

func TestNoneStoresNothing(t *testing.T) { wantSpread(t, line(t, "none", 1, 1), nil, nil) }
