cmake_minimum_required(VERSION 3.18)
project(null_jammer LANGUAGES CXX C)

find_package(Gnuradio 3.10 REQUIRED COMPONENTS blocks)
find_package(gnuradio-nullsteer REQUIRED)

add_executable(null_jammer null_jammer.cc)
target_link_libraries(null_jammer gnuradio::gnuradio-nullsteer gnuradio::gnuradio-blocks)
