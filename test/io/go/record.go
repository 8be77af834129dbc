// Records what Go's io, bufio, bytes and iotest do on seeded, scripted readers and writers. replay.test.mjs makes the
// same calls on ours. To record again, in this folder:
//
//	go run record.go scenarios.go | gzip -9n > recording.ndjson.gz
package main

import (
	"bufio"
	"bytes"
	"encoding/hex"
	"encoding/json"
	"errors"
	"flag"
	"fmt"
	"io"
	"math/rand"
	"os"
	"reflect"
	"strconv"
	"strings"
	"testing/iotest"
)

var errRead, errWrite = errors.New("read"), errors.New("write")

var errorNames = map[error]string{
	errRead: "errRead", errWrite: "errWrite", io.EOF: "EOF", io.ErrUnexpectedEOF: "ErrUnexpectedEOF",
	io.ErrShortWrite: "ErrShortWrite", io.ErrShortBuffer: "ErrShortBuffer", io.ErrNoProgress: "ErrNoProgress",
	bufio.ErrBufferFull: "ErrBufferFull", bufio.ErrNegativeCount: "ErrNegativeCount", bufio.ErrTooLong: "ErrTooLong",
	bufio.ErrInvalidUnreadByte: "ErrInvalidUnreadByte", bufio.ErrInvalidUnreadRune: "ErrInvalidUnreadRune",
	iotest.ErrTimeout: "ErrTimeout",
}

// What a call or an argument may name, under the names that we use.
var globals = map[string]any{
	"copy": io.Copy, "copyN": io.CopyN, "copyBuffer": io.CopyBuffer, "readAll": io.ReadAll, "readFull": io.ReadFull,
	"readAtLeast": io.ReadAtLeast, "writeString": io.WriteString, "discard": io.Discard, "limitReader": io.LimitReader,
	"multiReader": io.MultiReader, "multiWriter": io.MultiWriter, "teeReader": io.TeeReader, "nopCloser": io.NopCloser,
	"SectionReader": io.NewSectionReader, "BytesReader": bytes.NewReader, "BytesBuffer": bytes.NewBuffer,
	"Reader": bufio.NewReaderSize, "Writer": bufio.NewWriterSize, "Scanner": bufio.NewScanner,
	"scanLines": bufio.ScanLines, "scanWords": bufio.ScanWords, "scanRunes": bufio.ScanRunes, "scanBytes": bufio.ScanBytes,
	"oneByteReader": iotest.OneByteReader, "halfReader": iotest.HalfReader, "dataErrReader": iotest.DataErrReader,
	"timeoutReader": iotest.TimeoutReader, "truncateWriter": iotest.TruncateWriter,
}

// A step k >= 0 moves at most k bytes. A step k < 0 moves at most -k-1 and fails. After the last there is no limit.
type script struct {
	Steps []int `json:"steps"`
	next  int
}

func (s *script) step(most int) (n int, fails bool) {
	if s.next == len(s.Steps) {
		return most, false
	}
	n = s.Steps[s.next]
	s.next++
	if n < 0 {
		n, fails = -n-1, true
	}
	if n > most {
		n = most
	}
	return n, fails
}

type reader struct {
	script
	Data     string `json:"data"`
	End      string `json:"end"`      // What comes after the data, again and again.
	Together bool   `json:"together"` // Whether it first comes with the last bytes.
	rest     []byte
	ended    bool
	scene    *scene
}

func (r *reader) Read(p []byte) (int, error) {
	end := map[string]error{"EOF": io.EOF, "errRead": errRead}[r.End]
	if r.ended {
		return 0, end
	}
	r.scene.trace = append(r.scene.trace, fmt.Sprint("read ", len(p)))
	most, fails := r.step(len(p))
	n := copy(p[:most], r.rest)
	r.rest = r.rest[n:]
	if fails {
		return n, errRead
	}
	if r.ended = len(r.rest) == 0 && most > 0 && (n == 0 || r.Together); r.ended {
		return n, end
	}
	return n, nil
}

type writer struct {
	script
	scene *scene
}

func (w *writer) Write(p []byte) (int, error) {
	if len(p) == 0 {
		return 0, nil
	}
	w.scene.trace = append(w.scene.trace, fmt.Sprintf("write %x", p))
	n, fails := w.step(len(p))
	if fails {
		return n, errWrite
	}
	return n, nil
}

type scene struct {
	Name       string    `json:"name"`
	Readers    []*reader `json:"readers"`
	Writers    []*writer `json:"writers"`
	Calls      [][]any   `json:"calls"` // Each is the name, the arguments, the results, and the calls made on the scripts.
	*rand.Rand `json:"-"`
	it         reflect.Value
	trace      []string
}

// An argument is a number, a global, "it" for the object made last, or a kind and a value such as "buffer:8".
func (s *scene) argument(spec any) any {
	text, isText := spec.(string)
	if !isText {
		return spec
	}
	kind, value, _ := strings.Cut(text, ":")
	number, _ := strconv.Atoi(value)
	data, _ := hex.DecodeString(value)
	switch kind {
	case "it":
		return s.it.Interface()
	case "reader":
		return s.Readers[number]
	case "writer":
		return s.Writers[number]
	case "buffer":
		return make([]byte, number)
	case "bytes":
		return data
	case "string":
		return string(data)
	}
	return globals[kind]
}

func describe(result any) any {
	switch value := result.(type) {
	case error:
		if name, known := errorNames[value]; known {
			return name
		}
		return "error"
	case []byte:
		return fmt.Sprintf("bytes:%x", value)
	case string:
		return fmt.Sprintf("string:%x", value)
	}
	return result
}

// Calls a global, or a method of "it" if the name starts with a dot. Bytes read into a buffer count as a last result.
func (s *scene) call(name string, specs ...any) []any {
	function := reflect.ValueOf(globals[name])
	if name[0] == '.' {
		function = s.it.MethodByName(strings.ToUpper(name[1:2]) + name[2:])
	}
	var arguments []reflect.Value
	var buffer []byte
	for i, spec := range specs {
		value := reflect.ValueOf(s.argument(spec))
		if !function.Type().IsVariadic() {
			value = value.Convert(function.Type().In(i))
		}
		if strings.HasPrefix(fmt.Sprint(spec), "buffer:") && strings.Contains(name, "read") {
			buffer = value.Bytes()
		}
		arguments = append(arguments, value)
	}
	s.trace = []string{}
	mayLoseError := name == ".discard" && s.errorIsWaiting()
	results := []any{}
	for _, value := range function.Call(arguments) {
		switch value.Interface().(type) {
		case io.Reader, io.Writer, *bufio.Scanner:
			s.it = reflect.ValueOf(value.Interface())
			results = append(results, "it")
		default:
			results = append(results, describe(value.Interface()))
		}
	}
	if mayLoseError && len(s.trace) > 0 {
		panic("Discard read past an error")
	}
	if buffer != nil {
		results = append(results, describe(buffer[:results[0].(int)]))
	}
	s.Calls = append(s.Calls, []any{name, append([]any{}, specs...), results, s.trace})
	return results
}

// Leaves out the scenes in which we differ on purpose: where Go panics, and where Discard loses a waiting error.
func (s *scene) plays(play func(*scene)) (whole bool) {
	defer func() {
		if reason := recover(); reason != nil {
			fmt.Fprintf(os.Stderr, "left out a scene of %s: %v\n", s.Name, reason)
		}
	}()
	play(s)
	return true
}

func (s *scene) errorIsWaiting() bool {
	return !s.it.Elem().FieldByName("err").IsNil()
}

func main() {
	seeds := flag.Int("seeds", 40, "scenes for each unit of a scenario's weight")
	flag.Parse()
	out := json.NewEncoder(os.Stdout)
	for index, scenario := range scenarios {
		for seed := 0; seed < *seeds*scenario.weight; seed++ {
			random := rand.New(rand.NewSource(int64(seed*100 + index)))
			s := &scene{Name: scenario.name, Readers: []*reader{}, Writers: []*writer{}, Rand: random}
			if !s.plays(scenario.play) {
				continue
			}
			if err := out.Encode(s); err != nil {
				panic(err)
			}
		}
	}
}
