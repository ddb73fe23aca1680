// A Beckon receiver with a dimmable lamp, a blind on a servo and a two-motor model chair.
// The protocol is in ../receivers.md. Never call delay(): the chair stops only while loop() runs.
#include <Servo.h>

const int LAMP_PIN = 5, SERVO_PIN = 9, LEFT_MOTOR_PIN = 7, RIGHT_MOTOR_PIN = 8;
const uint32_t BEAT_MS = 100, REPORT_MS = 500, LEASE_MS = 300;
const uint32_t OLDEST_LEASE_MS = 200, OLDEST_COMMAND_MS = 2000;

struct Appliance {
  const char *id, *kind;
  unsigned level, answered;
};
Appliance appliances[] = {{"lamp", "light", 0, 0}, {"blind", "cover", 0, 0}};
Appliance &lamp = appliances[0], &blind = appliances[1];
Servo servo;

const char *const MOTIONS[] = {"stop", "forward", "left", "right"};
enum { STOP, FORWARD, LEFT, RIGHT };
int motion = STOP;

uint32_t clockOffset, now, beatAt, reportedAt, leasedAt, leaseClock, leaseNumber;
char in[80], out[80];
unsigned received;

uint8_t checksum(const char *text) {
  uint8_t sum = 0;
  while (*text) sum ^= *text++;
  return sum;
}

void send(const char *text) {
  char line[sizeof out + 6];
  snprintf(line, sizeof line, "$%s*%02X\n", text, checksum(text));
  Serial.print(line);
}

void report(int index) {
  const Appliance &it = appliances[index];
  snprintf(out, sizeof out, "state %s %lu %u %s %u", it.id, (unsigned long)now, it.answered,
           it.kind, it.level);
  send(out);
}

void steer(int wanted) {
  motion = wanted;
  digitalWrite(LEFT_MOTOR_PIN, motion == FORWARD || motion == RIGHT);
  digitalWrite(RIGHT_MOTOR_PIN, motion == FORWARD || motion == LEFT);
}

// Clocks are compared by their ages, which stay right when the clock wraps round.
void takeLease(uint32_t echoed, uint32_t number, const char *word) {
  uint32_t age = now - echoed, lastAge = now - leaseClock;
  bool newer = age < lastAge || (age == lastAge && number > leaseNumber);
  if (!strcmp(word, MOTIONS[STOP])) steer(STOP);
  if (age > OLDEST_LEASE_MS || !newer) return;
  for (int wanted = STOP; wanted <= RIGHT; wanted++) {
    if (strcmp(word, MOTIONS[wanted])) continue;
    leaseClock = echoed;
    leaseNumber = number;
    leasedAt = now;
    steer(wanted);
  }
}

void takeCommand(const char *id, uint32_t echoed, unsigned number, unsigned long level) {
  if (now - echoed > OLDEST_COMMAND_MS || level > 100) return;
  for (unsigned index = 0; index < sizeof appliances / sizeof *appliances; index++) {
    Appliance &it = appliances[index];
    if (strcmp(id, it.id) || number == it.answered) continue;
    it.level = level;
    it.answered = number;
    analogWrite(LAMP_PIN, lamp.level * 255 / 100);
    servo.write(blind.level * 180 / 100);
    report(index);
  }
}

void takeLine() {
  char *star = strchr(in, '*'), verb[6], id[21], word[8], *end;
  unsigned long echoed, number;
  if (!star || strlen(star) != 3) return;
  *star = 0;
  if (strtoul(star + 1, &end, 16) != checksum(in) || *end) return;
  if (sscanf(in, "%5s %20s %lu %lu %7s", verb, id, &echoed, &number, word) != 5) return;
  if (!strcmp(verb, "lease") && !strcmp(id, "chair")) takeLease(echoed, number, word);
  unsigned long level = strtoul(word, &end, 10);
  if (!strcmp(verb, "set") && !*end) takeCommand(id, echoed, number, level);
}

void setup() {
  pinMode(LAMP_PIN, OUTPUT);
  pinMode(LEFT_MOTOR_PIN, OUTPUT);
  pinMode(RIGHT_MOTOR_PIN, OUTPUT);
  steer(STOP);
  servo.write(0);
  servo.attach(SERVO_PIN);
  Serial.begin(115200);
  // Noise on an unconnected pin starts the clock anywhere, so no lease outlives a restart.
  for (int i = 0; i < 64; i++) clockOffset = clockOffset * 31 + analogRead(A0);
  leaseClock = beatAt = reportedAt = millis() + clockOffset;
}

void loop() {
  now = millis() + clockOffset;
  if (motion != STOP && now - leasedAt >= LEASE_MS) steer(STOP);
  for (int waiting = Serial.available(); waiting > 0; waiting--) {
    char letter = Serial.read();
    if (letter == '\n') {
      in[received] = 0;
      takeLine();
    }
    if (letter == '\n' || letter == '$') received = 0;
    else if (letter != '\r' && received < sizeof in - 1) in[received++] = letter;
  }
  if (now - beatAt >= BEAT_MS) {
    beatAt = now;
    snprintf(out, sizeof out, "beat chair %lu %s", (unsigned long)now, MOTIONS[motion]);
    send(out);
  }
  if (now - reportedAt >= REPORT_MS) {
    reportedAt = now;
    send("list lamp blind chair");
    for (unsigned index = 0; index < sizeof appliances / sizeof *appliances; index++) report(index);
  }
}
