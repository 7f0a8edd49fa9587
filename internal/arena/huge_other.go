//go:build !linux

package arena

func adviseHugePage(*[pageSize]byte) {}
