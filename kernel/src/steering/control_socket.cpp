#include "steering/control_socket.hpp"

#include <poll.h>
#include <sys/eventfd.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <sys/un.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <cstring>
#include <filesystem>
#include <vector>

#include <fmt/core.h>

#include "muwarp/comm/machine.hpp"
#include "muwarp/errors.hpp"

namespace muwarp::detail {

struct ControlSocket::Client {
    explicit Client(int number) : socket(number) {}

    Descriptor socket;
    std::string input;
    std::string output;
    std::chrono::steady_clock::time_point heard = std::chrono::steady_clock::now();
    bool awaits_reply = false;
    /// The rest of a line that was too long.
    bool skips = false;
    /// It has sent all that it will, but may still want its replies.
    bool ended = false;

    std::mutex mutex;
    std::optional<std::string> reply;
};

ControlSocket::ControlSocket(std::string path, Mailbox& mailbox)
    : path_(std::move(path)),
      mailbox_(mailbox),
      listener_(std::make_shared<Descriptor>(socket(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC | SOCK_NONBLOCK, 0))),
      bell_(std::make_shared<Descriptor>(eventfd(0, EFD_CLOEXEC | EFD_NONBLOCK))) {
    const auto refusal = [this](std::string_view cause) {
        return InputError(fmt::format("--control: cannot listen on '{}': {}", path_, cause));
    };
    sockaddr_un address{AF_UNIX, {}};
    if (path_.size() >= sizeof address.sun_path)
        throw refusal(fmt::format("a socket's path has at most {} bytes", sizeof address.sun_path - 1));
    path_.copy(address.sun_path, path_.size());
    const auto* const named = reinterpret_cast<const sockaddr*>(&address);

    if (struct stat existing{}; lstat(path_.c_str(), &existing) == 0) {
        if (!S_ISSOCK(existing.st_mode)) throw refusal("there is a file of that name");
        const Descriptor probe(socket(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC | SOCK_NONBLOCK, 0));
        if (connect(probe.get(), named, sizeof address) == 0 || errno != ECONNREFUSED)
            throw refusal("another program listens there");
        unlink(path_.c_str());
    }
    // The file takes its mode from the socket, so it is never open to others.
    if (bell_->get() < 0 || fchmod(listener_->get(), S_IRUSR | S_IWUSR) != 0 ||
        bind(listener_->get(), named, sizeof address) != 0 || listen(listener_->get(), most_clients) != 0)
        throw refusal(std::strerror(errno));
    path_ = std::filesystem::absolute(path_);
    const SignalBlock inherited;
    thread_ = std::thread([this] { serve(); });
}

ControlSocket::~ControlSocket() {
    closing_ = true;
    eventfd_write(bell_->get(), 1);
    thread_.join();
    unlink(path_.c_str());
}

void ControlSocket::serve() {
    for (;;) {
        // Read first, so that the last replies are still sent.
        const bool closing = closing_;
        clients_.remove_if([this](const auto& client) { return !attend(client); });
        if (closing) return;
        std::vector<pollfd> watched{{listener_->get(), POLLIN, 0}, {bell_->get(), POLLIN, 0}};
        for (const auto& client : clients_) {
            if (!client->awaits_reply)
                watched.push_back(
                    {client->socket.get(), static_cast<short>(client->output.empty() ? POLLIN : POLLOUT), 0});
        }
        poll(watched.data(), watched.size(), -1);
        eventfd_t rings = 0;
        eventfd_read(bell_->get(), &rings);
        if (watched.front().revents != 0) admit();
    }
}

void ControlSocket::admit() {
    const int number = accept4(listener_->get(), nullptr, nullptr, SOCK_CLOEXEC | SOCK_NONBLOCK);
    // With no descriptor to spare, the listener would stay ready for ever.
    if (number < 0) {
        std::this_thread::sleep_for(std::chrono::milliseconds(10));
        return;
    }
    if (clients_.size() == most_clients)
        clients_.erase(std::ranges::min_element(
            clients_, {}, [](const auto& client) { return std::pair(client->awaits_reply, client->heard); }));
    clients_.push_back(std::make_shared<Client>(number));
}

// It takes a bounded turn, so that a client that never stops talking cannot starve the others.
bool ControlSocket::attend(const std::shared_ptr<Client>& client) {
    Client& own = *client;
    const auto would_block = [] { return errno == EAGAIN || errno == EINTR; };
    for (int turn = 0; turn < 16; ++turn) {
        if (const std::scoped_lock lock(own.mutex); own.reply) {
            own.output = *std::exchange(own.reply, std::nullopt) + '\n';
            own.awaits_reply = false;
        }
        if (own.awaits_reply) return true;
        if (!own.output.empty()) {
            const ssize_t sent = send(own.socket.get(), own.output.data(), own.output.size(), MSG_NOSIGNAL);
            if (sent < 0) return would_block();
            own.output.erase(0, static_cast<std::size_t>(sent));
        } else if (own.input.find('\n') != std::string::npos || own.input.size() > longest_line) {
            take_line(client);
        } else if (own.ended) {
            return false;
        } else {
            std::array<char, 1U << 14> block{};
            const ssize_t count = recv(own.socket.get(), block.data(), block.size(), 0);
            if (count < 0) return would_block();
            own.heard = std::chrono::steady_clock::now();
            own.ended = count == 0;
            own.input += own.ended ? "\n" : std::string_view(block.data(), static_cast<std::size_t>(count));
        }
    }
    eventfd_write(bell_->get(), 1);
    return true;
}

void ControlSocket::take_line(const std::shared_ptr<Client>& client) {
    const std::size_t end = client->input.find('\n');
    std::string line = client->input.substr(0, end);
    client->input.erase(0, end == std::string::npos ? end : end + 1);
    if (std::exchange(client->skips, end == std::string::npos) ||
        (line.size() <= longest_line && line.find_first_not_of(" \t\r") == std::string::npos))
        return;
    if (line.size() > longest_line) {
        client->output =
            fmt::format(R"({{"ok":false,"error":"the command is longer than {} bytes"}})", longest_line) +
            '\n';
        return;
    }
    client->awaits_reply = true;
    mailbox_.post({std::move(line), [weak = std::weak_ptr(client), bell = bell_](std::string reply) {
                       if (const std::shared_ptr<Client> waiting = weak.lock()) {
                           const std::scoped_lock lock(waiting->mutex);
                           waiting->reply = std::move(reply);
                       }
                       eventfd_write(bell->get(), 1);
                   }});
}

}  // namespace muwarp::detail
