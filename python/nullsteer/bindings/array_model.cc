#include "bindings.h"

namespace gr::nullsteer::bindings {
namespace {

std::vector<std::complex<double>> entries_of(const py::object& matrix)
{
    if (matrix.is_none())
        return {};
    const py::array_t<std::complex<double>, py::array::c_style | py::array::forcecast> rows(matrix);
    return {rows.data(), rows.data() + rows.size()};
}

// Any thread may ask it or drop it.
class python_model : public array_model {
public:
    explicit python_model(py::object array) : d_array(std::move(array)) {}

    ~python_model() override
    {
        const py::handle array = d_array.release();
        if (Py_IsInitialized()) {
            const py::gil_scoped_acquire gil;
            array.dec_ref();
        }
    }

    array_response response(double frequency_hz, double elevation_deg) const override
    {
        const py::gil_scoped_acquire gil;
        try {
            const py::object answer = d_array.attr("response")(frequency_hz, elevation_deg);
            array_response result;
            result.positions_m = answer.attr("positions_m").cast<decltype(result.positions_m)>();
            result.coupling = entries_of(answer.attr("coupling"));
            result.to_line = entries_of(answer.attr("to_line"));
            result.line_note = py::str(answer.attr("line_note"));
            result.channel_delays_s = answer.attr("channel_delays_s").cast<std::vector<double>>();
            result.channel_gains = entries_of(answer.attr("channel_gains"));
            result.caution = py::str(answer.attr("caution"));
            result.patterns = entries_of(py::getattr(answer, "patterns", py::none()));
            return result;
        } catch (const py::error_already_set& error) {
            if (error.matches(PyExc_ValueError))
                throw input_error(py::str(error.value()));
            throw;
        }
    }

private:
    py::object d_array;
};

} // namespace

array_model::sptr model_of(const py::object& array)
{
    if (py::hasattr(array, "response"))
        return std::make_shared<python_model>(array);
    const py::module_ files = py::module_::import("gnuradio.nullsteer.io.array_file");
    return std::make_shared<python_model>(files.attr("as_array")(array));
}

} // namespace gr::nullsteer::bindings
