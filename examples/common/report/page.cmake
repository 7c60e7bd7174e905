# Joins the files of page/ into one template, and writes it to report_page.hpp in `folder` as a string.
function(flowsplit_embed_report_page folder)
    foreach(name report.html report.css charts.js maps.js player.js explorer.js modes.js report.js)
        set(path "${CMAKE_CURRENT_FUNCTION_LIST_DIR}/page/${name}")
        string(REPLACE "." "_" variable ${name})
        file(READ "${path}" ${variable})
        set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS "${path}")
    endforeach()
    string(CONFIGURE "${report_html}" page @ONLY)
    file(CONFIGURE OUTPUT "${folder}/report_page.hpp" @ONLY CONTENT [[
#pragma once
#include <string_view>
namespace flowsplit::common {
inline constexpr std::string_view report_page = R"page(@page@)page";
}
]])
endfunction()
