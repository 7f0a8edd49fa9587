// Package daemontest tests and measures the disk tier from outside, in daemons
// that it starts and kills. It has no code but its tests.
package daemontest
