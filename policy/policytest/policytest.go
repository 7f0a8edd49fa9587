// Package policytest checks that a caching policy keeps the contract of package
// policy. It drives the policy on model routers as a forwarder would, through:
//
//   - capacity: capacities from 0 up, and a byte limit with mixed sizes. Each
//     victim must be a stored packet, and the same when asked for twice.
//   - erase: packets erased at any time, and adopted from a previous policy.
//   - resize: the capacity changing under load, also to 0 and back.
//   - any tags: aggregated Interests, several Data of one name, answers from the
//     disk, and tags with any value, as a peer may send them.
//   - determinism: the same seed must give the same decisions and tags.
//   - bounded state: the heap must stop growing under a stream of new names.
package policytest

import (
	"errors"
	"fmt"
	"runtime/debug"

	"github.com/ndnd-cached/ndnd-cached/policy"
)

// Check tests a registered policy, named as for [policy.Choose], and returns every
// breach it finds. A panic in the policy is reported as one. Check measures the
// heap, so do not call it from parallel tests.
func Check(placement, replacement string) error {
	choice, err := policy.Choose(placement, replacement)
	if err != nil {
		return err
	}
	return errors.Join(
		try("capacity", capacity, choice),
		try("erase", erase, choice),
		try("resize", resize, choice),
		try("any tags", anyTags, choice),
		try("determinism", determinism, choice),
		try("bounded state", boundedState, choice),
	)
}

// try runs a check, which fails by panicking: with a string if the rig or the
// check found a breach, and otherwise from within the policy.
func try(name string, check func(policy.Choice), choice policy.Choice) (err error) {
	defer func() {
		switch breach := recover().(type) {
		case nil:
		case string:
			err = fmt.Errorf("%s: %s", name, breach)
		default:
			err = fmt.Errorf("%s: panic: %v\n%s", name, breach, debug.Stack())
		}
	}()
	check(choice)
	return nil
}
