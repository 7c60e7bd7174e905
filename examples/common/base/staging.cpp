// Several files cannot be renamed at once, so publishing goes through one symbolic link:
//
//  1. The old files get second names in old/, and `current` points to old/.
//  2. Each public name becomes a link to current/NAME. Readers still see the old result.
//  3. `current` is turned to new/, by one rename. Readers now see the new result.
//  4. Each link is replaced by the file that it leads to.
//
// Whenever the program is killed, the folder shows one whole result, and step 4 alone mends it.

#include "base/staging.hpp"

#include <fcntl.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>
#include <map>
#include <ranges>

#include "base/file.hpp"

namespace flowsplit::common {
namespace {

fs::path staging_root(const fs::path& folder, const std::string& name) {
    return folder / (".flowsplit-" + name);
}

/// The files below a folder, relative to it.
std::vector<fs::path> files_below(const fs::path& folder) {
    std::vector<fs::path> names;
    if (!fs::exists(folder)) return names;
    for (const auto& entry : fs::recursive_directory_iterator(folder)) {
        if (!entry.is_directory()) names.push_back(entry.path().lexically_relative(folder));
    }
    return names;
}

/// The link that stands for `name` while it is being published.
fs::path link_target(const fs::path& root, const fs::path& name) {
    fs::path up;
    for (auto depth = std::distance(name.begin(), name.end()); depth > 1; --depth) up /= "..";
    return up / root.filename() / "current" / name;
}

void move_file(const fs::path& from, const fs::path& to) {
    fs::create_directories(to.parent_path());
    fs::rename(from, to);
}

}  // namespace

FolderLock::FolderLock(const fs::path& folder, const fs::path& output)
    : descriptor_(open(folder.c_str(), O_RDONLY | O_DIRECTORY | O_CLOEXEC)) {
    if (descriptor_ < 0) throw_system_failure(output, "write to it");
    if (flock(descriptor_, LOCK_EX | LOCK_NB) != 0 && errno == EWOULDBLOCK) {
        close(descriptor_);
        throw Failure(output, "another flowsplit is writing here; wait for it, or choose another output");
    }
}

FolderLock::~FolderLock() { close(descriptor_); }

fs::path staging_scratch(const fs::path& folder, const std::string& name) {
    return staging_root(folder, name) / "scratch";
}

Staging::Staging(fs::path folder, const std::string& name)
    : folder_(std::move(folder)), root_(staging_root(folder_, name)) {
    std::error_code error;
    if (fs::exists(folder_, error) && !fs::is_directory(folder_, error)) {
        throw Failure(folder_, "it is a file, not a folder; choose another output");
    }
    for (fs::path above = root_; !above.empty() && !fs::exists(above, error) && !error;
         above = above.parent_path()) {
        created_.push_back(above);
    }
    if (fs::create_directories(root_, error); error) {
        remove_created();
        throw_system_failure(folder_, "write to it", error.value());
    }
    lock_.emplace(root_, folder_);
    settle();
    fs::remove_all(files());
    fs::create_directory(files());
    fs::create_directory(scratch());
}

Staging::~Staging() {
    try {
        settle();
        fs::remove_all(keep_ ? files() : root_);
        remove_created();
    } catch (const std::exception&) {  // NOLINT(bugprone-empty-catch): the next run mends the folder.
    }
}

void Staging::remove_created() noexcept {
    for (const fs::path& folder : created_) rmdir(folder.c_str());  // Only an empty one goes.
}

void Staging::require_replaceable(const std::vector<fs::path>& files, const std::vector<fs::path>& inputs) {
    std::map<std::pair<dev_t, ino_t>, fs::path> existing;
    struct stat status{};
    for (const fs::path& file : files) {
        if (stat(file.c_str(), &status) != 0) continue;
        if (!S_ISREG(status.st_mode)) throw Failure(file, "it is not a plain file; choose another output");
        existing.emplace(std::pair(status.st_dev, status.st_ino), file);
    }
    if (existing.empty()) return;
    for (const fs::path& input : inputs) {
        if ((input == "-" ? fstat(STDIN_FILENO, &status) : stat(input.c_str(), &status)) != 0) continue;
        if (const auto found = existing.find({status.st_dev, status.st_ino}); found != existing.end()) {
            throw Failure(found->second, "the output would overwrite its own input; choose another output");
        }
    }
}

/// Step 1. False on a file system without links.
bool Staging::link_to_old(const std::vector<fs::path>& names) {
    std::error_code error;
    for (const fs::path& name : names) {
        if (error || !fs::exists(folder_ / name)) continue;
        fs::create_directories((root_ / "old" / name).parent_path());
        fs::create_hard_link(fs::canonical(folder_ / name), root_ / "old" / name, error);
    }
    if (!error) fs::create_symlink("old", root_ / "current", error);
    if (error.value() == ENOSPC || error.value() == EDQUOT)
        throw_system_failure(folder_, "write to it", error.value());
    if (error) fs::remove_all(root_ / "old");
    return !error;
}

void Staging::point_at(const fs::path& version) {
    fs::create_symlink(version, root_ / "link");
    fs::rename(root_ / "link", root_ / "current");
}

/// Step 4, towards whichever version `current` points to.
void Staging::settle() {
    std::error_code not_a_link;
    for (const char* version : {"new", "old"}) {
        for (const fs::path& name : files_below(root_ / version)) {
            if (fs::read_symlink(folder_ / name, not_a_link) != link_target(root_, name)) continue;
            if (fs::exists(root_ / "current" / name)) {
                fs::rename(root_ / "current" / name, folder_ / name);
            } else {
                fs::remove(folder_ / name);
                if (name.has_parent_path()) rmdir((folder_ / name).parent_path().c_str());
            }
        }
    }
    for (const char* leftover : {"link", "current", "old"}) fs::remove_all(root_ / leftover);
}

void Staging::publish(const std::vector<fs::path>& stale) {
    const std::vector<fs::path> fresh = files_below(files());
    for (const fs::path& name : fresh) File(files() / name, File::Mode::update).sync();
    check_interrupt();

    std::vector<fs::path> names = fresh;
    names.insert(names.end(), stale.begin(), stale.end());
    std::ranges::sort(names);
    names.erase(std::unique(names.begin(), names.end()), names.end());

    if (names.size() == 1 && fresh.size() == 1) {
        move_file(files() / fresh[0], folder_ / fresh[0]);
    } else if (link_to_old(names)) {
        for (const fs::path& name : names) {
            if (!fs::exists(root_ / "old" / name) && !fs::exists(files() / name)) continue;
            fs::create_symlink(link_target(root_, name), root_ / "link");
            move_file(root_ / "link", folder_ / name);
        }
        point_at("new");
        settle();
    } else {
        // The best that is left: all the old files go before the first new one comes.
        for (const fs::path& name : names) fs::remove(folder_ / name);
        for (const fs::path& name : fresh) move_file(files() / name, folder_ / name);
    }
    keep_ = false;
    File(folder_, File::Mode::read).sync();
}

}  // namespace flowsplit::common
