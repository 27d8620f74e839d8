#include <gnuradio/nullsteer/array_model.h>

namespace gr::nullsteer {
namespace {

class fixed_model : public array_model {
public:
    explicit fixed_model(array_response response) : d_response(std::move(response)) {}
    array_response response(double, double) const override { return d_response; }

private:
    array_response d_response;
};

} // namespace

array_model::sptr array_model::fixed(array_response response)
{
    return std::make_shared<fixed_model>(std::move(response));
}

array_model::sptr array_model::ideal_line(std::size_t count, double spacing_m)
{
    array_response line;
    line.to_line.resize(count * count);
    for (std::size_t n = 0; n < count; ++n) {
        line.positions_m.push_back({n * spacing_m, 0, 0});
        line.to_line[n * count + n] = 1;
    }
    return fixed(std::move(line));
}

} // namespace gr::nullsteer
