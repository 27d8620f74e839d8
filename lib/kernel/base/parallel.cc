// OpenMP would make the caller wait for every helper to arrive, which is slow in a flowgraph that
// has more threads than cores. Here it waits only for tasks that a helper has begun.
#include "parallel.h"

#ifdef __linux__
#include <sched.h>
#include <semaphore.h>
#endif

#include <atomic>
#include <chrono>
#include <condition_variable>
#include <cstdlib>
#include <mutex>
#include <thread>

namespace gr::nullsteer::kernel {
namespace {

constexpr int most_threads = 4, most_told = 16;
// The next loop usually comes sooner than a sleeping thread could wake.
constexpr std::chrono::microseconds alertness(300);

// Each thread begins with its own share of the tasks, so that from loop to loop it mostly meets the
// samples that are in its own cache. Then it helps the others.
struct loop {
    const std::function<void(size_t)>& task;
    const size_t count;
    size_t shares = 1;
    struct alignas(cache_line) {
        std::atomic<size_t> taken{0};
    } progress[most_told]{};
    std::atomic<bool> has_failed{false};
    std::exception_ptr failure{};

    void work(size_t thread)
    {
        try {
            for (size_t turn = 0; turn < shares; ++turn) {
                const size_t share = (thread + turn) % shares, end = (share + 1) * count / shares;
                for (size_t n; (n = share * count / shares + progress[share].taken++) < end;)
                    task(n);
            }
        } catch (...) {
            if (!has_failed.exchange(true))
                failure = std::current_exception();
        }
    }
};

#ifdef __linux__
class semaphore {
public:
    semaphore() { sem_init(&d_count, 0, 0); }
    void post() { sem_post(&d_count); }
    void wait() { sem_wait(&d_count); }

private:
    sem_t d_count;
};
#else
// macOS has no sem_init. This one takes a lock to post.
class semaphore {
public:
    void post()
    {
        const std::lock_guard held(d_lock);
        ++d_count;
        d_posted.notify_one();
    }

    void wait()
    {
        std::unique_lock held(d_lock);
        d_posted.wait(held, [this] { return d_count > 0; });
        --d_count;
    }

private:
    std::mutex d_lock;
    std::condition_variable d_posted;
    int d_count = 0;
};
#endif

int usable_cores()
{
#ifdef __linux__
    if (cpu_set_t cores; sched_getaffinity(0, sizeof(cores), &cores) == 0)
        return CPU_COUNT(&cores);
#endif
    static const int cores = std::max(std::thread::hardware_concurrency(), 1u);
    return cores;
}

class helpers {
public:
    void run(loop& job)
    {
        if (d_is_taken.exchange(true))
            return job.work(0);
        if (const size_t threads = thread_count(); threads > 1) {
            hire(threads - 1);
            job.shares = threads;
            d_loop = &job;
            ++d_loops;
            for (int asleep = d_asleep.exchange(0); asleep > 0; --asleep)
                d_alarm.post();
        }
        job.work(0);
        d_loop = nullptr;
        while (d_busy > 0)
            std::this_thread::yield();
        d_is_taken = false;
    }

private:
    void hire(size_t wanted)
    try {
        for (; d_hired < wanted; ++d_hired)
            std::thread([this, thread = d_hired + 1] { help(thread); }).detach();
    } catch (const std::system_error&) { // the caller can do without
    }

    void help(size_t thread)
    {
        for (unsigned seen = 0;;) {
            const auto bedtime = std::chrono::steady_clock::now() + alertness;
            while (d_loops == seen && std::chrono::steady_clock::now() < bedtime)
                std::this_thread::yield();
            if (d_loops == seen) {
                ++d_asleep;
                d_alarm.wait();
            }
            seen = d_loops;
            ++d_busy;
            if (loop* const job = d_loop)
                job->work(thread);
            --d_busy;
        }
    }

    std::atomic<loop*> d_loop{nullptr};
    std::atomic<unsigned> d_loops{0};
    std::atomic<int> d_busy{0}, d_asleep{0};
    std::atomic<bool> d_is_taken{false};
    size_t d_hired = 0;
    semaphore d_alarm;
};

} // namespace

size_t thread_count()
{
    static const char* const setting = std::getenv("NULLSTEER_THREADS");
    static const int told = setting ? std::atoi(setting) : 0;
    return told > 0 ? std::min(told, most_told) : std::min(usable_cores(), most_threads);
}

void share_out(size_t count, const std::function<void(size_t)>& task)
{
    static helpers& pool = *new helpers; // never destroyed, since its threads outlive main()
    loop job{task, count};
    pool.run(job);
    if (job.failure)
        std::rethrow_exception(job.failure);
}

} // namespace gr::nullsteer::kernel
