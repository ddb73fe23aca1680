// A servo's angle is recorded as the value of its pin.
struct Servo {
  int pin = -1;
  void attach(int to) { pin = to; }
  void write(int degrees) {
    if (pin >= 0) analogWrite(pin, degrees);
  }
};
