package tlv

// These read an element of an expected type below 253, in the forms that nearly all elements have.
// Unlike [Next], they are small enough to be inlined. Where they find nothing, Next may still.

// Short splits off a first element whose length takes one byte. Without one, value is nil and rest is b.
func Short(b []byte, typ byte) (value, rest []byte) {
	if len(b) >= 2 && b[0] == typ && b[1] < 253 {
		if end := 2 + int(b[1]); end <= len(b) {
			return b[2:end:end], b[end:]
		}
	}
	return nil, b
}

// Long is [Short] for a length from 256 to 65,535.
func Long(b []byte, typ byte) (value, rest []byte) {
	if len(b) >= 4 && b[0] == typ && b[1] == 253 && b[2] != 0 {
		if end := 4 + int(b[2])<<8 + int(b[3]); end <= len(b) {
			return b[4:end:end], b[end:]
		}
	}
	return nil, b
}

// Only returns the value of an element that is all of b, or nil.
func Only(b []byte, typ byte) []byte {
	n := len(b)
	if n >= 2 && n < 2+253 && b[0] == typ && int(b[1]) == n-2 {
		return b[2:n:n]
	}
	if n >= 4+253 && b[0] == typ && b[1] == 253 && int(b[2])<<8|int(b[3]) == n-4 {
		return b[4:n:n]
	}
	return nil
}
