// Prints how many threads share a loop. Each task waits for all the others, so a helper that is
// never woken makes it hang.
#include "kernel/base/parallel.h"

#include <atomic>
#include <chrono>
#include <iostream>
#include <thread>

int main()
{
    namespace kernel = gr::nullsteer::kernel;
    const size_t threads = kernel::thread_count();
    for (int loop = 0; loop < 20; ++loop) {
        std::atomic<size_t> arrived{0};
        kernel::share_out(threads, [&](size_t) {
            for (++arrived; arrived < threads;)
                std::this_thread::yield();
        });
        std::this_thread::sleep_for(std::chrono::milliseconds(20)); // the helpers fall asleep
    }
    std::cout << threads << '\n';
}
