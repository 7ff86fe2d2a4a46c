// Events in order of time.
#pragma once

#include <algorithm>
#include <cstdint>
#include <vector>

namespace sfcplan::simulation {

// A wide-area network holds a million packets in flight, too many for one heap to stay in cache.
// So only today's events are in a heap; the later ones lie unsorted in a ring of days.
template <class Event>
class Calendar {
  public:
    // `spacing` is the usual time between events, and `reach` how far ahead they are planned.
    Calendar(double spacing, double reach)
        : days_per_time_(1 / std::max(4 * spacing, reach / kDays)), days_(kDays) {}

    std::size_t size() const { return size_; }

    void push(const Event& event) {
        ++size_;
        file(event);
    }

    // The calendar must not be empty.
    const Event& next() {
        while (heap_.empty()) open_next_day();
        return heap_.front();
    }

    Event pop() {
        const Event event = next();
        std::pop_heap(heap_.begin(), heap_.end(), Later{});
        heap_.pop_back();
        --size_;
        return event;
    }

  private:
    static constexpr std::uint64_t kDays = 4096;

    struct Later {
        bool operator()(const Event& one, const Event& other) const {
            return one.time > other.time;
        }
    };

    void file(const Event& event) {
        const auto day = static_cast<std::uint64_t>(std::min(event.time * days_per_time_, 1e18));
        if (day > today_) return days_[day % kDays].push_back(event);
        heap_.push_back(event);
        std::push_heap(heap_.begin(), heap_.end(), Later{});
    }

    void open_next_day() {
        std::vector<Event> due;
        due.swap(days_[++today_ % kDays]);
        for (const Event& event : due) file(event);  // those of a later lap go back
    }

    double days_per_time_;
    std::vector<std::vector<Event>> days_;
    std::vector<Event> heap_;
    std::uint64_t today_ = 0;
    std::size_t size_ = 0;
};

}  // namespace sfcplan::simulation
