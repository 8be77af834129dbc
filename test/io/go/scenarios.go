package main

import (
	"encoding/hex"
	"fmt"
)

var validPieces = []string{
	"a", "bc", "defgh", "0123456789abcde", " ", "\t", "\n", "\n", "\r\n", "\r", ",", "\x00",
	"é", "€", "😀", "\u00a0", "\u0085", "\u2003", "\u200b", "\ufeff", "\ufffd",
}

// Stray and cut sequences, overlong forms, a surrogate, and a code point past the last.
var allPieces = append([]string{"\xff", "\x80", "\xe2\x82", "\xf0\x9f", "\xc0\x80", "\xe0\x80\x80", "\xed\xa0\x80", "\xf4\x90\x80\x80"}, validPieces...)

func pick[T any](s *scene, choices ...T) T { return choices[s.Intn(len(choices))] }

func (s *scene) content(pieces []string, most int) string {
	text := ""
	for count := s.Intn(most + 1); count > 0; count-- {
		text += pick(s, pieces...)
	}
	return hex.EncodeToString([]byte(text))
}

func (s *scene) bytes(most int) string  { return "bytes:" + s.content(allPieces, most) }
func (s *scene) text(most int) string   { return "string:" + s.content(validPieces, most) }
func (s *scene) buffer(most int) string { return fmt.Sprint("buffer:", s.Intn(most+1)) }

type traits int

const (
	hiccups traits = 1 << iota // Errors that pass.
	stalls                     // So many empty reads in a row that bufio gives up.
	plain                      // No empty reads, and the end never comes together with bytes.
	honest                     // No short write without an error.
)

func (s *scene) reader(allowed traits) string {
	r := &reader{Data: s.content(allPieces, 30), End: pick(s, "EOF", "EOF", "errRead"), scene: s}
	r.Together = allowed&plain == 0 && s.Intn(2) == 0
	r.rest, _ = hex.DecodeString(r.Data)
	r.Steps = []int{}
	if allowed&stalls != 0 && s.Intn(12) == 0 {
		r.Steps = append(append(r.Steps, 3), make([]int, pick(s, 99, 100, 101))...)
		r.Steps = append(r.Steps, 1)
	}
	for count := s.Intn(24); count > 0; count-- {
		step := pick(s, 0, 1, 1, 2, 3, 5, 16, 40)
		if allowed&plain != 0 {
			step++
		}
		if allowed&hiccups != 0 && s.Intn(12) == 0 {
			step = -step - 1
		}
		r.Steps = append(r.Steps, step)
	}
	s.Readers = append(s.Readers, r)
	return fmt.Sprint("reader:", len(s.Readers)-1)
}

func (s *scene) writer(allowed traits) string {
	w := &writer{script: script{Steps: []int{}}, scene: s}
	for count := s.Intn(8); count > 0; count-- {
		step := 999
		if s.Intn(5) == 0 {
			step = pick(s, -1, -3, -999, 0, 1, 4)
		}
		if step < 0 || step == 999 || allowed&honest == 0 {
			w.Steps = append(w.Steps, step)
		}
	}
	s.Writers = append(s.Writers, w)
	return fmt.Sprint("writer:", len(s.Writers)-1)
}

func (s *scene) mix(times int, calls ...[]func() []any) {
	var all []func() []any
	for _, group := range calls {
		all = append(all, group...)
	}
	for ; times > 0; times-- {
		call := pick(s, all...)()
		s.call(call[0].(string), call[1:]...)
	}
}

// Calls of a method whose arguments are drawn anew each time.
func method(name string, arguments ...func() any) []func() []any {
	return []func() []any{func() []any {
		call := []any{"." + name}
		for _, argument := range arguments {
			call = append(call, argument())
		}
		return call
	}}
}

func (s *scene) between(low, high int) func() any {
	return func() any { return low + s.Intn(high-low+1) }
}
func (s *scene) reads(most int) []func() []any {
	return method("read", func() any { return s.buffer(most) })
}

func (s *scene) writes() []func() []any {
	runes := func() any { return pick[rune](s, 'a', 'é', '€', '😀', -1, 0xd800, 0x110000) }
	return append(append(append(method("write", func() any { return s.bytes(8) }),
		method("writeString", func() any { return s.text(8) })...),
		method("writeByte", s.between(0, 255))...), method("writeRune", runes)...)
}

func (s *scene) bufferedReads(times int) {
	delimiter := func() any { return pick(s, 10, 10, 44, 255) }
	s.mix(times, s.reads(24), method("readByte"), method("unreadByte"), method("readRune"), method("readRune"),
		method("unreadRune"), method("peek", s.between(-1, 22)), method("discard", s.between(-1, 9)), method("buffered"),
		method("readSlice", delimiter), method("readBytes", delimiter), method("readString", delimiter), method("readLine"))
}

func (s *scene) randomAccess() []func() []any {
	readAt := method("readAt", func() any { return s.buffer(12) }, s.between(-1, 40))
	return append(append(append(readAt, s.reads(12)...), method("size")...), method("seek", s.between(-12, 30), s.between(0, 3))...)
}

func (s *scene) scanAll() {
	for s.call(".scan")[0] == true {
		s.call(pick(s, ".text", ".bytes"))
	}
	s.call(".err")
}

var scenarios = []struct {
	name   string
	weight int
	play   func(s *scene)
}{
	{"copy", 1, func(s *scene) { s.call("copy", s.writer(0), s.reader(hiccups)) }},
	{"copyN", 1, func(s *scene) { s.call("copyN", s.writer(0), s.reader(hiccups), s.Intn(50)-1) }},
	{"copyBuffer", 1, func(s *scene) {
		s.call("copyBuffer", s.writer(0), s.reader(hiccups), fmt.Sprint("buffer:", 1+s.Intn(9)))
	}},
	{"discard", 1, func(s *scene) { s.call("copy", "discard", s.reader(hiccups)) }},
	{"readAll", 1, func(s *scene) { s.call("readAll", s.reader(hiccups)) }},
	{"readFull and readAtLeast", 2, func(s *scene) {
		r := s.reader(hiccups)
		for i := 0; i < 3; i++ {
			s.call("readFull", r, s.buffer(20))
			s.call("readAtLeast", r, s.buffer(20), s.Intn(12))
		}
	}},
	{"limitReader", 1, func(s *scene) { s.call("limitReader", s.reader(hiccups), s.Intn(40)-1); s.mix(10, s.reads(16)) }},
	{"teeReader", 1, func(s *scene) { s.call("teeReader", s.reader(hiccups), s.writer(honest)); s.mix(10, s.reads(16)) }},
	{"multiReader", 1, func(s *scene) {
		s.call("multiReader", s.reader(hiccups), s.reader(0))
		s.call("multiReader", s.reader(0), "it")
		s.mix(s.Intn(30), s.reads(40))
		s.call("copy", s.writer(0), "it")
	}},
	{"multiWriter", 1, func(s *scene) {
		s.call("multiWriter", s.writer(0), s.writer(0))
		s.call("multiWriter", "it", s.writer(0))
		s.call("writeString", "it", s.text(4))
		s.mix(4, s.writes()[:2])
	}},
	{"SectionReader", 1, func(s *scene) {
		s.call("BytesReader", s.bytes(20))
		s.call("SectionReader", "it", s.Intn(12), s.Intn(36))
		s.mix(16, s.randomAccess())
	}},
	{"BytesReader", 1, func(s *scene) {
		s.call("BytesReader", s.bytes(20))
		s.mix(24, s.randomAccess(), method("len"), method("readByte"), method("unreadByte"), method("readRune"), method("unreadRune"))
		s.call("nopCloser", "it")
		s.call("copy", s.writer(0), "it")
	}},
	{"BytesBuffer", 1, func(s *scene) {
		s.call("BytesBuffer", s.bytes(6))
		s.mix(24, s.writes(), s.reads(30), method("len"), method("bytes"), method("readByte"), method("readRune"))
		s.call(".readFrom", s.reader(hiccups))
		s.call(".writeTo", s.writer(0))
		s.call(".bytes")
	}},
	{"bufio.Reader", 6, func(s *scene) {
		s.call("Reader", s.reader(hiccups|stalls), pick(s, 0, 16, 17, 20))
		s.bufferedReads(20)
	}},
	{"bufio.Reader readLine", 1, func(s *scene) { s.call("Reader", s.reader(0), 16); s.mix(12, method("readLine")) }},
	{"bufio.Reader readRune", 1, func(s *scene) { s.call("Reader", s.reader(hiccups), 16); s.mix(40, method("readRune")) }},
	{"bufio.Reader writeTo and reset", 1, func(s *scene) {
		s.call("Reader", s.reader(0), 16)
		s.bufferedReads(2)
		s.call(".reset", s.reader(0))
		s.bufferedReads(s.Intn(3))
		s.call(".writeTo", s.writer(0))
	}},
	{"bufio.Writer", 4, func(s *scene) {
		s.call("Writer", s.writer(0), pick(s, 1, 3, 4, 8, 16, 32))
		s.mix(16, s.writes(), s.writes(), method("flush"), method("available"), method("buffered"),
			method("readFrom", func() any { return s.reader(hiccups | stalls) }), method("reset", func() any { return s.writer(0) }))
		s.call(".flush")
	}},
	{"bufio.Scanner", 5, func(s *scene) {
		s.call("Scanner", s.reader(hiccups|stalls))
		if s.Intn(3) > 0 {
			s.call(".buffer", s.buffer(8), pick(s, 2, 8, 16, 24, 64))
		}
		s.call(".split", pick(s, "scanLines", "scanLines", "scanLines", "scanWords", "scanWords", "scanRunes", "scanBytes"))
		s.scanAll()
	}},
	{"iotest readers", 2, func(s *scene) {
		s.call(pick(s, "oneByteReader", "halfReader", "timeoutReader"), s.reader(hiccups))
		s.mix(8, s.reads(30))
	}},
	{"dataErrReader", 1, func(s *scene) {
		s.call("dataErrReader", s.reader(plain))
		s.mix(16, method("read", func() any { return fmt.Sprint("buffer:", 1+s.Intn(30)) }))
	}},
	{"truncateWriter", 1, func(s *scene) { s.call("truncateWriter", s.writer(0), s.Intn(30)); s.mix(6, s.writes()[:1]) }},
}
