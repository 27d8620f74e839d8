#include "bindings.h"

PYBIND11_MODULE(_native, module)
{
    using namespace gr::nullsteer::bindings;

    py::module_::import("gnuradio.gr"); // registers the base classes
    py::register_local_exception_translator([](std::exception_ptr thrown) {
        try {
            std::rethrow_exception(thrown);
        } catch (const gr::nullsteer::input_error& error) {
            const py::module_ errors = py::module_::import("gnuradio.nullsteer.errors");
            PyErr_SetString(errors.attr("InputError").ptr(), error.what());
        }
    });

    module.attr("version") = NULLSTEER_VERSION;
    module.attr("pybind11_version") = NULLSTEER_PYBIND11_VERSION;
    bind_options(module);
    bind_blocks(module);
    bind_cues(module);
    bind_kernels(module);
    bind_passband(module);
    bind_sound(module);
    bind_stages(module);
    bind_trunk(module);
}
