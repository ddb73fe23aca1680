// Just enough of an Arduino to run a sketch. Standard input is the master of a pseudo-terminal,
// and each change of a pin is written to standard output as "MILLISECONDS PIN VALUE".
//
// The sketch sees every millisecond of the monotonic clock, even when this process is kept
// waiting, so its record is what a board of its own would have done.
#include <fcntl.h>
#include <poll.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

namespace board {
const int BOOT_MS = 100, PORT_OPEN_PIN = 0;
long long started, time;
int pins[20];
char input[4096];
int arrived, taken;

long long realTime() {
  timespec t;
  clock_gettime(CLOCK_MONOTONIC, &t);
  return t.tv_sec * 1000LL + t.tv_nsec / 1000000;
}

bool portIsOpen() {
  pollfd port = {0, POLLIN, 0};
  poll(&port, 1, 0);
  return !(port.revents & POLLHUP);
}
}  // namespace board

enum { OUTPUT, A0 };
uint32_t millis() { return board::time - board::started; }
void pinMode(int, int) {}
int analogRead(int) { return rand() % 1024; }
void analogWrite(int pin, int value) {
  if (board::pins[pin] != value) dprintf(1, "%lld %d %d\n", board::time, pin, value);
  board::pins[pin] = value;
}
void digitalWrite(int pin, int value) { analogWrite(pin, value); }

struct {
  void begin(long) {}
  int available() { return board::arrived - board::taken; }
  int read() { return board::input[board::taken++]; }
  void print(const char *text) {
    if (board::portIsOpen() && write(0, text, strlen(text)) < 0) return;  // lost, as on a wire
  }
} Serial;

#include SKETCH

int main(int, char **arguments) {
  const pid_t parent = getppid();
  srand(board::realTime());
  fcntl(0, F_SETFL, O_NONBLOCK);
  while (!board::portIsOpen() && getppid() == parent) usleep(5000);

  // The boot loader babbles, and swallows what it is sent.
  Serial.print("\xfe\x80 boot $sta");
  usleep(board::BOOT_MS * 1000);
  while (read(0, board::input, sizeof board::input) > 0) {}
  board::started = board::time = board::realTime();
  setup();

  for (bool wasClosed = false; getppid() == parent; usleep(4000)) {
    if (!board::portIsOpen()) wasClosed = true;
    else if (wasClosed) {  // opening the port resets the board
      for (int pin = 0; pin < 20; pin++) analogWrite(pin, 0);
      execv(arguments[0], arguments);
    }
    analogWrite(board::PORT_OPEN_PIN, !wasClosed);
    int count = read(0, board::input, sizeof board::input);
    for (long long until = board::realTime(); board::time < until; board::time++) loop();
    board::arrived = count > 0 ? count : 0;
    board::taken = 0;
    loop();
  }
}
