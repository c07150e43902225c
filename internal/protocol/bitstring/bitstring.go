// Package bitstring compares the key prefixes of path-compressed binary tries.
// Bits count from the most significant bit of the first byte.
package bitstring

import (
	"math/bits"
	"sort"
)

// Bit returns bit i of key.
func Bit(key []byte, i int) int { return int(key[i/8]>>(7-i%8)) & 1 }

// Bytes returns how many bytes hold n bits.
func Bytes(n int) int { return (n + 7) / 8 }

// Common returns how many leading bits a and b share, at most limit.
func Common(a, b []byte, limit int) int {
	for i := range Bytes(limit) {
		if differs := a[i] ^ b[i]; differs != 0 {
			return min(limit, 8*i+bits.LeadingZeros8(differs))
		}
	}
	return limit
}

// Append appends the first n bits of key, padded with zeros to whole bytes.
func Append(dst, key []byte, n int) []byte {
	dst = append(dst, key[:Bytes(n)]...)
	if n%8 != 0 {
		dst[len(dst)-1] &^= 0xff >> (n % 8)
	}
	return dst
}

// Padded reports whether the bits of key's last byte that lie past n are zero.
func Padded(key []byte, n int) bool { return n%8 == 0 || key[n/8]<<(n%8) == 0 }

// Fork returns the bit at which two prefixes part, and whether they are fit to
// be a left and a right child: there, a has a 0 and b has a 1.
func Fork(a []byte, aBits int, b []byte, bBits int) (at int, ordered bool) {
	shorter := min(aBits, bBits)
	at = Common(a, b, shorter)
	return at, at < shorter && Bit(a, at) == 0
}

// Split returns how many of n sorted keys belong to the left child of a node
// that forks at the given bit.
func Split(n, at int, key func(i int) []byte) int {
	return sort.Search(n, func(i int) bool { return Bit(key(i), at) == 1 })
}
