package drive

import (
	"context"
	"encoding/json"
	"fmt"
	"sync"

	"github.com/coder/websocket"
	"github.com/coder/websocket/wsjson"
)

// An object is one of the protocol's JSON.
type object = map[string]any

// A connection speaks WebDriver BiDi, the W3C's protocol that both browsers have.
type connection struct {
	socket *websocket.Conn
	closed chan struct{}

	mutex   sync.Mutex
	last    int
	waiting map[int]chan message
}

// A message is the reply to a command, or an event.
type message struct {
	ID             int
	Error, Message string
	Method         string
	Result, Params json.RawMessage
}

// dial connects, and hands every event to a function.
func dial(ctx context.Context, address string, onEvent func(message)) (*connection, error) {
	socket, _, err := websocket.Dial(ctx, address, nil)
	if err != nil {
		return nil, err
	}
	socket.SetReadLimit(-1)
	c := &connection{socket: socket, closed: make(chan struct{}), waiting: map[int]chan message{}}
	go func() {
		defer close(c.closed)
		for m := (message{}); wsjson.Read(context.Background(), socket, &m) == nil; m = (message{}) {
			c.mutex.Lock()
			reply := c.waiting[m.ID]
			delete(c.waiting, m.ID)
			c.mutex.Unlock()
			if reply != nil {
				reply <- m
			} else {
				onEvent(m)
			}
		}
	}()
	return c, nil
}

// call sends a command, and waits for its result.
func call[T any](c *connection, method string, params object) (result T, err error) {
	ctx, cancel := context.WithTimeout(context.Background(), patience)
	defer cancel()
	reply := make(chan message, 1)
	c.mutex.Lock()
	c.last++
	id := c.last
	c.waiting[id] = reply
	c.mutex.Unlock()
	if err := wsjson.Write(ctx, c.socket, object{"id": id, "method": method, "params": params}); err != nil {
		return result, err
	}
	select {
	case m := <-reply:
		if m.Error != "" {
			return result, fmt.Errorf("%s: %s: %s", method, m.Error, m.Message)
		}
		return result, json.Unmarshal(m.Result, &result)
	case <-c.closed:
		return result, fmt.Errorf("%s: the browser has gone", method)
	case <-ctx.Done():
		return result, fmt.Errorf("%s: %w", method, ctx.Err())
	}
}
