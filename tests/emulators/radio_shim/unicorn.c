// As much of g.tec's Unicorn library as BrainFlow calls. Its scans of 17 floats come from a pipe.
#include <poll.h>
#include <stdint.h>
#include <string.h>
#include <unistd.h>

enum { SUCCESS, CONNECTION_PROBLEM = 8 };
int pipe_end;

int UNICORN_GetAvailableDevices(char *serials, uint32_t *count, int paired) {
    if (serials) strcpy(serials, "UN-2021.05.01");
    return *count = 1, SUCCESS;
}
int UNICORN_OpenDevice(char *serial, uint64_t *handle) { return *handle = 1, SUCCESS; }
int UNICORN_CloseDevice(uint64_t *handle) { return SUCCESS; }
int UNICORN_StartAcquisition(uint64_t handle, int test_signal) { return SUCCESS; }
int UNICORN_StopAcquisition(uint64_t handle) { return SUCCESS; }
int UNICORN_GetData(uint64_t handle, uint32_t scans, float *buffer, uint32_t length) {
    struct pollfd waiting = {pipe_end, POLLIN};
    if (poll(&waiting, 1, 50) < 1) return CONNECTION_PROBLEM;
    return read(pipe_end, buffer, 17 * sizeof(float)) > 0 ? SUCCESS : CONNECTION_PROBLEM;
}
