#include "bound.hpp"

#include <algorithm>
#include <cmath>

namespace sfcplan {
namespace {

constexpr std::size_t kMostBytes = 100'000'000;  // of all the leaves
constexpr double kRootStride = 0.03, kBranchStride = 0.01;
constexpr double kRoundsOfBranch = 120;
constexpr double kNearlyWhole = 0.03;
// Once this share of its time is used, branching goes on only at a pace that closes enough of the
// gap.
constexpr double kTrialShare = 0.25, kWorthwhileShare = 0.08;

std::vector<double> stakes_of_decisions(const Problem& problem) {
    const Decisions decisions(problem);
    std::vector<double> stakes(decisions.size());
    double node_cost = 0;
    for (int node : problem.hosts) node_cost += problem.nodes[node].cost / count(problem.hosts);
    double revenue = 0;
    for (const Chain& chain : problem.chains) revenue += chain.revenue / count(problem.chains);
    const double least = 0.05 * revenue;  // even a free instance takes room
    stakes[decisions.open_nodes()] = node_cost;
    for (int node : problem.hosts) stakes[decisions.open(node)] = 0.3 * problem.nodes[node].cost;
    for (int function = 0; function < count(problem.functions); ++function) {
        const double cost = problem.functions[function].cost + least;
        stakes[decisions.total(function)] = cost;
        for (int node : problem.hosts) stakes[decisions.site(node, function)] = 0.1 * cost;
    }
    for (int chain = 0; chain < count(problem.chains); ++chain)
        stakes[decisions.accepted(chain)] = 0.02 * problem.chains[chain].revenue;
    return stakes;
}

}  // namespace

Bound::Bound(const Problem& problem, int threads, Control& control)
    : problem_(&problem),
      threads_(threads),
      control_(&control),
      decisions_(problem),
      distances_(problem, threads, control),
      prices_(problem),
      openness_(problem.nodes.size()),
      stakes_(stakes_of_decisions(problem)) {}

void Bound::relax(Length length) {
    if (!distances_.complete()) return;
    auto root = std::make_unique<Branch>(Branch{widest_ranges(*problem_), Position(*problem_), {}});
    Ascent ascent(*problem_, distances_, threads_);
    const Pace pace{length, kRootStride, kRootStride / 100};
    root->relaxed = ascent.run(root->position, root->ranges, pace, *control_);
    if (!std::isfinite(root->relaxed.bound)) return;
    control_->tighten(root->relaxed.bound);
    prices_ = root->position.tariff.prices;
    for (int node : problem_->hosts) openness_[node] = root->relaxed.means[decisions_.open(node)];
    leaves_.push_back(std::move(root));
}

void Bound::branch(Length length, double enough) {
    const auto lower = [](const auto& one, const auto& other) {
        return one->relaxed.bound < other->relaxed.bound;
    };
    if (leaves_.empty()) return;
    const double deadline = control_->elapsed() + length.seconds;
    std::vector<Ascent> ascents(threads_, Ascent(*problem_, distances_, 1));
    const std::size_t most_leaves = kMostBytes / leaves_.front()->position.bytes();
    const double root = leaves_.front()->relaxed.bound;
    double settled = -kInfinity;  // the highest bound of the branches that are not kept
    for (double steps = 0;
         steps < length.steps && !leaves_.empty() && leaves_.size() < most_leaves;) {
        const double seconds_left = deadline - control_->elapsed();
        if (seconds_left <= 0 || control_->expired() ||
            leaves_.front()->relaxed.bound <= std::max(enough, settled))
            break;
        Branches children;
        while (count(children) < threads_ && !leaves_.empty()) {
            std::pop_heap(leaves_.begin(), leaves_.end(), lower);
            const int decision = choose_decision(*leaves_.back());
            if (decision == kNone)
                settled = std::max(settled, leaves_.back()->relaxed.bound);
            else
                for (auto& child : split(*leaves_.back(), decision))
                    children.push_back(std::move(child));
            leaves_.pop_back();
        }
        const Pace pace{{kRoundsOfBranch, seconds_left}, kBranchStride, kBranchStride / 20, enough};
        in_parallel(threads_, [&](int thread) {
            for (int at = thread; at < count(children); at += threads_) {
                Branch& child = *children[at];
                const double inherited = child.relaxed.bound;
                child.relaxed = ascents[thread].run(child.position, child.ranges, pace, *control_);
                child.relaxed.bound = std::min(child.relaxed.bound, inherited);
            }
        });
        steps += kRoundsOfBranch;
        for (auto& child : children) {
            if (child->relaxed.bound <= enough) {
                settled = std::max(settled, child->relaxed.bound);
                continue;
            }
            leaves_.push_back(std::move(child));
            std::push_heap(leaves_.begin(), leaves_.end(), lower);
        }
        const double bound =
            leaves_.empty() ? settled : std::max(settled, leaves_.front()->relaxed.bound);
        if (std::isfinite(bound)) control_->tighten(bound);
        const double used = 1 - (deadline - control_->elapsed()) / length.seconds;
        if (used > kTrialShare && root - bound < used * kWorthwhileShare * (root - enough)) break;
    }
    leaves_.clear();
}

// The fractional decision that is dearest to round either way, or kNone.
int Bound::choose_decision(const Branch& branch) const {
    int chosen = kNone;
    double highest = 0;
    for (int decision = 0; decision < decisions_.size(); ++decision) {
        const double mean = branch.relaxed.means[decision];
        const auto [least, most] = branch.ranges[decision];
        if (mean <= least || mean >= most) continue;
        const double fraction = mean - std::floor(mean);
        const double score = stakes_[decision] * (std::min(fraction, 1 - fraction) - kNearlyWhole);
        if (score <= highest) continue;
        highest = score;
        chosen = decision;
    }
    return chosen;
}

Bound::Branches Bound::split(const Branch& branch, int decision) const {
    const int below = static_cast<int>(branch.relaxed.means[decision]);
    Branches children;
    for (int side = 0; side < 2; ++side) children.push_back(std::make_unique<Branch>(branch));
    children[0]->ranges[decision].most = below;
    children[1]->ranges[decision].least = below + 1;
    return children;
}

}  // namespace sfcplan
