//go:build !linux

package uring

import "errors"

// A Ring exists on Linux only.
type Ring struct{}

// New fails.
func New() (*Ring, error) { return nil, errors.ErrUnsupported }

// Register fails.
func (*Ring) Register([]byte) error { return errors.ErrUnsupported }

// ReadAll fails.
func (*Ring) ReadAll([]Read) error { return errors.ErrUnsupported }

// Close does nothing.
func (*Ring) Close() {}
