#pragma once

#include "messages.h"
#include "windowed_block.h"

namespace gr::nullsteer {

// A windowed block whose kernel has an array, a frequency and a look direction to follow.
template <class Interface, class Kernel>
class aimed_block : public Interface, public windowed_block {
public:
    void set_look(direction look) override
    {
        change([&](kernel::aim& aim) { aim.look = look; });
    }
    void set_frequency(double frequency_hz) override
    {
        change([&](kernel::aim& aim) { aim.frequency_hz = frequency_hz; });
    }
    void set_array(array_model::sptr array) override
    {
        change([&](kernel::aim& aim) { aim.model = array; });
    }

protected:
    aimed_block(std::unique_ptr<Kernel> kernel, bool interleaved_in, bool interleaved_out)
        : windowed_block(*kernel, interleaved_in, interleaved_out), d_kernel(std::move(kernel))
    {
        message_port_register_out(d_weights_port);
        message_port_register_in(pmt::mp("look"));
        set_msg_handler(pmt::mp("look"), [this](const pmt::pmt_t& message) {
            messages::log_refusal(d_logger, "a look message", [&] {
                change([&](kernel::aim& aim) {
                    aim.look = messages::parse_look(message, aim.look.value_or(direction()));
                });
            });
        });
    }

    template <class Edit>
    void change(Edit edit)
    {
        const std::lock_guard lock(d_mutex);
        retarget(edit);
    }

    kernel::aim target() const
    {
        const std::lock_guard lock(d_mutex);
        return d_kernel->target();
    }

    const pmt::pmt_t d_weights_port = pmt::mp("weights");
    const std::unique_ptr<Kernel> d_kernel;

private:
    template <class Edit>
    void retarget(Edit edit)
    {
        kernel::aim aim = d_kernel->target();
        edit(aim);
        d_kernel->retarget(aim);
    }

    double tuned_frequency() const override { return d_kernel->target().frequency_hz; }
    void retune(double frequency_hz) override
    {
        retarget([&](kernel::aim& aim) { aim.frequency_hz = frequency_hz; });
    }
};

} // namespace gr::nullsteer
